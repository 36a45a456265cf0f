import { createHash } from 'node:crypto';
import { onlyRow, type Database } from '../database/database.js';
import { inSnapshot } from '../database/queries/rows.js';
import { fillIn, PLACEHOLDER, spell, type Rule } from './rule.js';

export const MAX_FINDINGS = 10_000;

type Row = Record<string, unknown>;

/** One row of a rule's query, as `sql/alerts/advance-alerts.sql` takes it. */
interface Finding extends Row {
  fingerprint: string;
}

export interface Reading {
  /** ISO text, by the database's clock. */
  readonly moment: string;
  /** How far each router's records reached in the snapshot that the query saw. */
  readonly routers: unknown[];
  readonly findings: Finding[];
  /** False if there were more rows than are taken. */
  readonly whole: boolean;
}

/** Runs a rule's query, read-only and within its time limit. */
export function readFindings(database: Database, rule: Rule): Promise<Reading> {
  return inSnapshot(
    database,
    async (client) => {
      const start = await client.query<Pick<Reading, 'moment' | 'routers'>>(
        `select set_config('ribtrail.rule', $1, true), to_jsonb(now()) as moment,
           (select coalesce(jsonb_agg(r), '[]') from (select id, last_at from ribtrail_store.router) r) as routers`,
        [rule.name],
      );
      // With a parameter the server takes one statement only, so a query cannot leave its transaction.
      const { rows } = await client.query<{ row: Row }>(
        `select to_jsonb(rule_row) as row from (\n${rule.query}\n) rule_row limit $1`,
        [MAX_FINDINGS + 1],
      );
      const findings = new Map<string, Finding>();
      for (const { row } of rows.slice(0, MAX_FINDINGS)) {
        const finding = toFinding(rule, row);
        if (!findings.has(finding.fingerprint) || row.doubtful !== true) findings.set(finding.fingerprint, finding);
      }
      const { moment, routers } = onlyRow(start.rows);
      return { moment, routers, findings: [...findings.values()], whole: rows.length <= MAX_FINDINGS };
    },
    rule.timeLimitMs,
  );
}

function toFinding(rule: Rule, row: Row): Finding {
  const mentioned = [...`${rule.summary}${rule.action}`.matchAll(PLACEHOLDER)].map(([, column = '']) => column);
  const missing = [...rule.subject, ...mentioned].find((column) => !Object.hasOwn(row, column));
  if (missing !== undefined) throw new Error(`the rule names the column ${missing}, which its query does not return`);

  const { router_id, peer_id, peer_ids, since, doubtful, ...rest } = row;
  const subject = rule.subject.filter((column) => row[column] !== null).map((column) => [column, spell(row[column])]);
  const evidence = Object.entries(rest).filter(([column, value]) => value !== null && !rule.subject.includes(column));
  return {
    fingerprint: createHash('sha256')
      .update(JSON.stringify([rule.name, subject]))
      .digest('hex')
      .slice(0, 16),
    labels: { ...rule.labels, ...Object.fromEntries(subject), alertname: rule.name, severity: rule.severity } as Row,
    summary: fillIn(rule.summary, row),
    action: fillIn(rule.action, row),
    evidence: Object.fromEntries(evidence),
    ...{ router_id, peer_id, peer_ids, since, doubtful },
  };
}
