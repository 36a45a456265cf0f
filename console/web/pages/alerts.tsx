import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { apiUrl, messageOf, request, useApi, usePages } from '../api.js';
import { AlertTable, RuleTrouble, type Alerts } from '../parts/alert-table.js';
import { formValues } from '../parts/filters.js';
import { Export, Notice, PageHead, Panel } from '../parts/layout.js';
import { Load, More } from '../parts/states.js';
import { Table, textColumn } from '../parts/table.js';
import { Time } from '../parts/time.js';
import type { Alert } from '../types.js';

interface Silence {
  id: number;
  matchers: Record<string, string>;
  starts_at: string;
  ends_at: string;
  comment: string | null;
  author: string | null;
}

export function AlertsPage(): VNode {
  const active = usePages<Alerts>(apiUrl('alerts', { limit: 200 }));
  const resolved = usePages<Alerts>(apiUrl('alerts', { resolved: 'true', limit: 50 }));
  const silences = useApi<{ silences: Silence[] }>(apiUrl('silences'));
  const [silencing, setSilencing] = useState<Alert>();
  const [fault, setFault] = useState<string>();
  const current = active.pages.flatMap(({ alerts }) => alerts);
  const past = resolved.pages.flatMap(({ alerts }) => alerts);

  function reload(): void {
    setSilencing(undefined);
    setFault(undefined);
    active.reload();
    silences.reload();
  }
  const end = ({ id }: Silence): void =>
    void request(apiUrl(`silences/${id}`), { method: 'DELETE' }).then(reload, (error: unknown) =>
      setFault(messageOf(error)),
    );

  return (
    <>
      <PageHead title="Alerts" />
      <RuleTrouble />
      <Panel title="Firing and pending" actions={<Export path="alerts" />}>
        <Load answer={active}>
          {() => <AlertTable alerts={current} silence={setSilencing} empty="No alert is firing or pending." />}
        </Load>
        <More list={active} shown={current.length} />
      </Panel>
      <Panel title="Silences" about="a silenced alert still shows here, and nobody is notified">
        {fault && <Notice tone="bad">{fault}</Notice>}
        <Load answer={silences}>
          {(data) => (
            <Table<Silence>
              rows={data.silences}
              empty="Nothing is silenced."
              columns={[
                textColumn(
                  'Matches',
                  ({ matchers }) => Object.entries(matchers).map((pair) => pair.join('=')),
                  'prose',
                ),
                textColumn('Comment', ({ comment }) => comment, 'prose'),
                textColumn('By', ({ author }) => author),
                { title: 'From', cell: ({ starts_at }) => <Time at={starts_at} /> },
                { title: 'Until', cell: ({ ends_at }) => <Time at={ends_at} /> },
                { title: '', kind: 'number', cell: (silence) => <button onClick={() => end(silence)}>End now</button> },
              ]}
            />
          )}
        </Load>
      </Panel>
      <Panel title="Resolved" actions={<Export path="alerts" parameters={{ resolved: 'true' }} />}>
        <Load answer={resolved}>{() => <AlertTable alerts={past} empty="No alert has been resolved yet." />}</Load>
        <More list={resolved} shown={past.length} />
      </Panel>
      {silencing && <SilenceDialog alert={silencing} done={reload} />}
    </>
  );
}

function SilenceDialog({ alert, done }: { alert: Alert; done: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [fault, setFault] = useState<string>();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const labels = Object.entries(alert.labels).filter(([name]) => name !== 'severity');

  function submit(form: HTMLFormElement): void {
    const { duration, comment, ...ticked } = formValues(form);
    const matchers = Object.fromEntries(labels.filter(([name]) => `label ${name}` in ticked));
    const body = JSON.stringify({ matchers, duration, comment });
    request(apiUrl('silences'), { method: 'POST', headers: { 'content-type': 'application/json' }, body }).then(
      done,
      (error: unknown) => setFault(messageOf(error)),
    );
  }

  return (
    <dialog ref={dialog} onClose={done} aria-label="Silence">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          submit(event.currentTarget);
        }}
      >
        <h2>Silence alerts that have all of these labels</h2>
        <div class="field">
          {labels.map(([name, value]) => (
            <label>
              <input type="checkbox" name={`label ${name}`} defaultChecked /> {name} = <code>{value}</code>
            </label>
          ))}
        </div>
        <label class="field">
          <span>For (such as 30m, 4h or 7d)</span>
          <input name="duration" defaultValue="2h" required />
        </label>
        <label class="field">
          <span>Comment</span>
          <input name="comment" autofocus />
        </label>
        {fault && <Notice tone="bad">{fault}</Notice>}
        <div class="actions">
          <button type="button" onClick={done}>
            Cancel
          </button>
          <button class="primary">Silence</button>
        </div>
      </form>
    </dialog>
  );
}
