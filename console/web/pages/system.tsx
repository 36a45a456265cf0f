import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { count, duration, scaled } from '../format.js';
import { Facts, PageHead, Panel, Tile } from '../parts/layout.js';
import { Badge, Load } from '../parts/states.js';
import { Table, textColumn } from '../parts/table.js';
import { Time } from '../parts/time.js';

interface Job {
  name: string;
  description: string;
  schedule: string;
  running: boolean;
  last_run: string | null;
  last_success: string | null;
  duration_seconds: number | null;
  result: string | null;
  error: string | null;
  next_run: string;
  overdue: boolean;
}

interface Storage {
  kind: string;
  reason: string;
  database_bytes: number;
  routes: number;
  route_bytes: number;
  attribute_bytes: number;
  history_bytes: number;
  bytes_per_route: number | null;
  growth_bytes_per_day: number | null;
  compression_ratio: number | null;
  budget_bytes: number | null;
  history_start: string | null;
  history_start_reason: string | null;
}

const bytes = (value: number): string => scaled(value, 'B');

function stateOf({ overdue, running, error, last_run }: Job): string {
  if (overdue) return 'overdue';
  if (error !== null) return 'failed';
  return running ? 'running' : last_run === null ? 'not run yet' : 'ok';
}

function took({ duration_seconds: seconds }: Job): string {
  if (seconds === null) return '';
  return seconds < 60 ? `${seconds.toFixed(2)}s` : duration(seconds * 1000);
}

export function SystemPage(): VNode {
  const jobs = useApi<{ jobs: Job[] }>(apiUrl('jobs'));
  const storage = useApi<{ storage: Storage }>(apiUrl('storage'), 30_000);
  const more = ({ description, schedule, last_success }: Job): VNode => (
    <Facts
      facts={{
        Job: description,
        Schedule: <code>{schedule} (UTC)</code>,
        'Last success': last_success ? <Time at={last_success} /> : 'never',
      }}
    />
  );
  return (
    <>
      <PageHead title="System">
        <a class="button" href="/setup">
          Router set-up
        </a>
        <a class="button" href="/api/v1/openapi.json">
          API
        </a>
        <a class="button" href="/assets/licences.txt">
          Licences
        </a>
      </PageHead>
      <Load answer={storage}>{(data) => <StorageFigures storage={data.storage} />}</Load>
      <Panel title="Jobs">
        <Load answer={jobs}>
          {(data) => (
            <Table<Job>
              rows={data.jobs}
              empty='No scheduler has run on this database. Start "ribtrail scheduler".'
              details={{ key: ({ name }) => name, show: more }}
              columns={[
                textColumn('Job', ({ name }) => name),
                { title: 'State', cell: (job) => <Badge word={stateOf(job)} /> },
                textColumn('Outcome', ({ error, result }) => error ?? result, 'prose'),
                { title: 'Took', kind: 'number', cell: took },
                { title: 'Last run', cell: ({ last_run }) => last_run && <Time at={last_run} /> },
                { title: 'Next run', cell: ({ next_run }) => <Time at={next_run} /> },
              ]}
            />
          )}
        </Load>
      </Panel>
    </>
  );
}

function StorageFigures({ storage }: { storage: Storage }): VNode {
  const { database_bytes, budget_bytes, growth_bytes_per_day: growth, history_start, history_start_reason } = storage;
  const over = budget_bytes !== null && database_bytes > budget_bytes;
  const start = history_start && (
    <>
      <Time at={history_start} /> {history_start_reason && `(${history_start_reason})`}
    </>
  );
  return (
    <>
      <div class="tiles">
        <Tile label="Database" value={bytes(database_bytes)} tone={over ? 'bad' : undefined}>
          {budget_bytes === null ? 'no size budget' : `${over ? 'over' : 'of'} a budget of ${bytes(budget_bytes)}`}
        </Tile>
        <Tile label="Current routes" value={bytes(storage.route_bytes + storage.attribute_bytes)}>
          {count(storage.routes)} routes
          {storage.bytes_per_route !== null && `, ${count(storage.bytes_per_route)} B each`}
        </Tile>
        <Tile label="History" value={bytes(storage.history_bytes)}>
          {storage.compression_ratio === null ? 'not compressed' : `compressed ${storage.compression_ratio} to 1`}
        </Tile>
        <Tile label="Growth a day" value={growth === null ? '–' : bytes(growth)}>
          {growth === null && 'known after the first hour'}
        </Tile>
      </div>
      <Panel title="Storage">
        <Facts facts={{ Kind: `${storage.kind} (${storage.reason})`, 'History starts': start }} />
      </Panel>
    </>
  );
}
