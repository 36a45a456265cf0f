import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { VENDORS, type Station } from '../../router-snippets.js';
import { apiUrl, useApi } from '../api.js';
import { useQuery } from '../navigation.js';
import { Choice, Notice, PageHead, Panel } from '../parts/layout.js';
import { Load } from '../parts/states.js';
import { Table, textColumn } from '../parts/table.js';
import { Time } from '../parts/time.js';

export interface Setup {
  targets: string[];
  refusals: { time: string; address: string; reason: string; collector: string }[];
}

export function SetupPage({ first }: { first?: boolean }): VNode {
  const answer = useApi<Setup>(apiUrl('setup'), 2000);
  return (
    <>
      <PageHead title={first ? 'Connect your first router' : 'Add a router'} />
      {first && (
        <Notice tone="busy">
          <strong>Waiting for a router.</strong> This page becomes the overview when one connects. To look around
          without one, run <code>ribtrail demo</code>.
        </Notice>
      )}
      <Load answer={answer}>
        {({ targets, refusals }) => (
          <>
            <Snippets targets={targets} />
            <Panel title="Refused connections" about="those that ended before any valid BMP message">
              <Table<Setup['refusals'][number]>
                rows={refusals}
                empty="None. If your router is trying, its packets are not reaching the collector."
                columns={[
                  { title: 'Last tried', cell: ({ time }) => <Time at={time} /> },
                  textColumn('From', ({ address }) => address, 'code'),
                  textColumn('Reason', ({ reason }) => reason, 'prose'),
                  textColumn('Collector', ({ collector }) => collector),
                ]}
              />
            </Panel>
          </>
        )}
      </Load>
    </>
  );
}

function Snippets({ targets }: { targets: string[] }): VNode {
  const chosen = useQuery().vendor;
  const vendor = VENDORS.find(({ name }) => name === chosen) ?? VENDORS[0];
  // A console of its own process does not know where the collectors are.
  const [, host = 'COLLECTOR', port = '5000'] = /^\[?(.*?)\]?:(\d+)$/.exec(targets[0] ?? '') ?? [];
  const [station, setStation] = useState<Station>({ host, port });
  const [copied, setCopied] = useState<string>();
  const block = useRef<HTMLPreElement>(null);
  const snippet = vendor?.snippet(station) ?? '';

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(`${snippet}\n`);
      setCopied(snippet);
    } catch {
      // Browsers give the clipboard only to HTTPS and localhost.
      if (block.current) getSelection()?.selectAllChildren(block.current);
    }
  }

  const field = (name: keyof Station, label: string, size: number): VNode => (
    <label class="field">
      <span>{label}</span>
      <input
        value={station[name]}
        size={size}
        onInput={({ currentTarget }) => setStation({ ...station, [name]: currentTarget.value.trim() })}
      />
    </label>
  );
  const notes = [...(vendor?.notes ?? []), `Check it with \`${vendor?.check ?? ''}\`.`];
  const vendors = Object.fromEntries(VENDORS.map(({ name }) => [name, name]));
  return (
    <Panel
      title="Configuration to paste"
      about="replace the words in capitals"
      actions={<Choice name="vendor" value={vendor?.name ?? ''} choices={vendors} />}
    >
      <div class="bar fields">
        {field('host', "The collector's address, as routers reach it", 34)}
        {field('port', 'Port', 6)}
        <button onClick={() => void copy()}>{copied === snippet ? 'Copied' : 'Copy'}</button>
        {targets.length > 1 && <span class="about">It listens on {targets.join(', ')}.</span>}
      </div>
      <pre class="snippet" ref={block}>
        {snippet}
      </pre>
      <ul class="notes">
        {notes.map((note) => (
          <li>{note.split('`').map((part, index) => (index % 2 ? <code>{part}</code> : part))}</li>
        ))}
      </ul>
    </Panel>
  );
}
