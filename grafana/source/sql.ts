// Pieces that the dashboards' queries share.

export const FROM = '$__timeFrom()::timestamptz';
export const TO = '$__timeTo()::timestamptz';
/** The value of a selector that leaves everything in. */
export const ALL = 'all';
/** The most rows that a table shows. */
export const LIMIT = 500;

/** The only way in which a variable reaches SQL: as a literal, less the spaces and quotes that come with pasting. */
export function variable(name: string): string {
  // Space, both quotes, and the backslash that :sqlstring puts before a double quote.
  return `btrim(\${${name}:sqlstring}::text, E'\\x20\\x27\\x22\\x5c')`;
}

export const PREFIX = `ribtrail.parse_prefix(${variable('prefix')})`;
export const ASN = `ribtrail.parse_asn(${variable('asn')})`;

export function selected(name: string, column: string): string {
  return `${variable(name)} in ('${ALL}', ${column}::text)`;
}

export const CHOSEN_ROUTER = selected('router', 'router_id');
export const CHOSEN_PEER = `${CHOSEN_ROUTER} and ${selected('peer', 'peer_id')}`;
export const CHOSEN_TABLE = `${CHOSEN_PEER} and ${selected('rib', 'rib')}`;

/** For the series functions, to which NULL means every peer. */
export const PEER_IDS = `case when ${variable('router')} <> '${ALL}' or ${variable('peer')} <> '${ALL}'
  then array(select peer_id from ribtrail.peers where ${CHOSEN_PEER}) end`;

/** The span and step of a series. Beyond six hours it is read from the hourly sums. */
export const SPAN = `${FROM}, ${TO},
  case when ${TO} - ${FROM} > '6 hours' then greatest((${TO} - ${FROM}) / 300, '1 hour') end`;

export const RATES = `announcements::float8 / seconds as announcements, updates::float8 / seconds as updates,
  withdrawals::float8 / seconds as withdrawals`;

/** The ids are hidden, and used by the links. */
export const PEER_COLUMNS = 'router, host(peer_address) as peer_address, peer_as, router_id, peer_id';

export function asName(asn: string): string {
  return `(select name from ribtrail.as_names known where known.asn = ${asn})`;
}

export function irrStatus(prefix: string, origin: string): string {
  return `ribtrail.irr_status(${prefix}, ${origin})`;
}

export function spaced(array: string): string {
  return `array_to_string(${array}, ' ') as ${array}`;
}

/** The first rows of a view in the tables that meet a condition. It reads no more of any table than it shows. */
export function firstRows(view: string, tables: string, condition = 'true', limit = LIMIT): string {
  return `(
    select found.*
    from (select table_id from ribtrail.tables where ${tables} order by routes desc, table_id) chosen,
      lateral (select * from ribtrail.${view} where table_id = chosen.table_id and ${condition} limit ${limit}) found
    limit ${limit})`;
}

/** The chosen peers and view, as arguments of a series function. */
export function seriesFilters(families: string): string {
  return `${PEER_IDS}, nullif(array[${variable('rib')}], '{${ALL}}'), ${families}`;
}
