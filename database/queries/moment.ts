// Moments as people type and paste them. Without a zone they are UTC, like every time that ribtrail prints.
import { duration, parsed } from '../../common/settings/values.js';
import { formatMicros, nowMicros, type Micros } from '../../common/time.js';

const SECOND = 1e6;
const DAY = 86_400 * SECOND;
const CLOCK_TOLERANCE = 60 * SECOND;
const LATEST = Date.UTC(2200, 0) * 1000;

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const CLOCK =
  /(?:^|\s|(?<=\d)t)(?:at )?(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?([ap]m)\b)?(z| ?[+-]\d\d(?::?\d\d)?| \d\d:?\d\d$)?/;
/** Other abbreviations, such as IST and CST, each stand for several zones. */
const ZONE = /(?:^| )(z|utc|gmt|local|(?:utc|gmt)[+-]\d\d?(?::?\d\d)?|[a-z]+(?:\/[a-z_-]+)+)(?= |$)/;

/** Gives ISO 8601 in UTC with six decimals, in which earlier moments sort first. */
export const momentTerm = parsed(
  'a time such as 2026-03-17T03:12:00Z, "2026-03-17 03:12 Europe/Berlin", "yesterday 03:12", "2h ago" or epoch ' +
    'seconds; without a zone it is UTC',
  (typed) => {
    const time = readMoment(typed, nowMicros());
    return time === undefined ? undefined : formatMicros(time);
  },
);

/** A moment ahead is nearly always a local time that was typed without its zone. */
export const pastTerm = momentTerm.refine(
  (moment) => microsAt(moment) <= nowMicros() + CLOCK_TOLERANCE,
  'that is in the future; a time without a zone is UTC, so add one, such as +01:00, Europe/Berlin or local',
);

export function readMoment(text: string, now: Micros): Micros | undefined {
  const typed = text
    .normalize('NFKC')
    .replaceAll(/\p{Cf}/gu, '')
    .replaceAll(/[\u2010-\u2015\u2212]/g, '-')
    .replaceAll(/^[\s"'“‘[(]+|[\s"'”’\]),;.]+$/g, '')
    .replaceAll(/,?\s+/g, ' ')
    .toLowerCase();
  const time = typed === 'now' ? now : (readEpoch(typed) ?? readAgo(typed, now) ?? readCalendar(typed, now));
  return time !== undefined && time >= 0 && time < LATEST ? time : undefined;
}

/** Seconds, milliseconds, microseconds or nanoseconds, told apart by their number of digits. */
function readEpoch(typed: string): Micros | undefined {
  const [, seconds, fraction = ''] = /^@?(\d{10})(\.\d+|(?:\d{3}){1,3})?$/.exec(typed) ?? [];
  return seconds === undefined ? undefined : Number(seconds) * SECOND + microsOf(fraction.replace('.', ''));
}

/** `2h ago`, `1 hour 30 minutes ago`, `2h`, `-2h`, and Grafana's `now-2h`. */
function readAgo(typed: string, now: Micros): Micros | undefined {
  const length = typed.replace(/^(now ?)?- ?| ?ago$/, '').replace(/^an? /, '1 ');
  if (!/^(\d+(\.\d+)? ?[a-z]+ ?)+$/.test(length)) return undefined;
  const parts = length.match(/[\d.]+ ?[a-z]+/g) ?? [];
  const millis = parts.reduce(
    (sum, part) => sum + (/^0+ ?[dhms]$/.test(part) ? 0 : (duration.safeParse(part).data ?? NaN)),
    0,
  );
  return Number.isNaN(millis) ? undefined : now - millis * 1000;
}

/** A day, a time of day and a zone, in any order. Without a date it is the last such moment. */
function readCalendar(typed: string, now: Micros): Micros | undefined {
  const extended = typed
    .replace(/^\d{8}[t.-]\d{4}(?!\d)/, '$&00')
    .replace(/^(\d{4})(\d\d)(\d\d)[t.-](\d\d)(\d\d)(\d\d)/, '$1-$2-$3t$4:$5:$6');
  const [clock = '', hour = '0', minute = '0', second = '0', fraction = '', half, offset] = CLOCK.exec(extended) ?? [];
  const rest = extended.replace(clock, '').trim();
  const [zoneText = '', zone = 'utc'] = ZONE.exec(rest) ?? [];
  const day = rest.replace(zoneText, '').trim();
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  // In a URL an unescaped plus arrives as a space.
  const offsetAt = zoneOffset(offset?.replace(/^ (?=\d)/, '+').trim() ?? zone);
  if (offsetAt === undefined || (clock === '' && day === '')) return undefined;

  const hours = half ? (Number(hour) % 12) + (half === 'pm' ? 12 : 0) : Number(hour);
  const sinceMidnight = ((hours * 60 + Number(minute)) * 60 + Number(second)) * SECOND + microsOf(fraction);
  const on = (midnight: Micros): Micros => fromWallClock(midnight + sinceMidnight, offsetAt);
  const today = Math.floor((now + offsetAt(now)) / DAY) * DAY;
  if (day === 'today') return on(today);
  if (day === 'yesterday') return on(today - DAY);
  if (day === '') return on(today) <= now ? on(today) : on(today - DAY);

  const name = day.replace(/^(last|on) /, '');
  const weekday = WEEKDAYS.findIndex((full) => name.length >= 3 && full.startsWith(name));
  if (weekday >= 0) {
    const latest = today - ((new Date(today / 1000).getUTCDay() - weekday + 7) % 7) * DAY;
    return on(latest === today && (day.startsWith('last') || on(today) > now) ? today - 7 * DAY : latest);
  }
  const midnight = readDate(day);
  return midnight === undefined ? undefined : on(midnight);
}

/** Year first only: 03/04/2026 is March to some and April to others. */
function readDate(text: string): Micros | undefined {
  const [year = 0, month = 0, day = 0] = /^(\d{4})[-/](\d\d?)[-/](\d\d?)$/.exec(text)?.slice(1).map(Number) ?? [];
  const date = new Date(Date.UTC(year, month - 1, day));
  const exists = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1;
  return exists ? date.getTime() * 1000 : undefined;
}

type OffsetAt = (time: Micros) => Micros;

function zoneOffset(zone: string): OffsetAt | undefined {
  if (/^(z|utc|gmt)$/.test(zone)) return () => 0;
  const [, sign, hours, minutes = '0'] = /^(?:utc|gmt)?([+-])(\d\d?)(?::?(\d\d))?$/.exec(zone) ?? [];
  if (sign !== undefined) {
    const offset = Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60 * SECOND;
    return Number(hours) <= 14 && Number(minutes) <= 59 ? () => offset : undefined;
  }
  try {
    const format = new Intl.DateTimeFormat('en', {
      timeZone: zone === 'local' ? undefined : zone,
      timeZoneName: 'longOffset',
    });
    return (time) => zoneOffset(format.format(time / 1000).replace(/.*GMT/, 'gmt'))?.(time) ?? NaN;
  } catch {
    return undefined;
  }
}

/** An hour that the clocks repeat is its first occurrence. One that they skip gives NaN. */
function fromWallClock(wall: Micros, offsetAt: OffsetAt): Micros {
  const candidates = [wall - DAY, wall + DAY].map((near) => wall - offsetAt(near));
  return candidates.find((time) => !Number.isNaN(time) && time + offsetAt(time) === wall) ?? NaN;
}

function microsOf(fraction: string): Micros {
  return Number(fraction.padEnd(6, '0').slice(0, 6));
}

/** The inverse of `formatMicros`. */
export function microsAt(moment: string): Micros {
  return Date.parse(`${moment.slice(0, 19)}Z`) * 1000 + microsOf(moment.slice(20, -1));
}
