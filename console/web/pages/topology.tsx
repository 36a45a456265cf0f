import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { plural, scaled, withLength } from '../format.js';
import { hereWith, useQuery } from '../navigation.js';
import { ALL } from '../parts/inventory.js';
import { Export, Facts, Notice, PageHead, Panel } from '../parts/layout.js';
import { doubtColumn } from '../parts/route-table.js';
import { doubtClass, DoubtNotice, Load } from '../parts/states.js';
import { compare, numberColumn, Table, textColumn, type Column } from '../parts/table.js';
import { TimeControl } from '../parts/time-control.js';
import { TopologyGraph } from '../parts/topology-graph.js';
import { topologyOf, type LsLink, type LsNode, type Topology, type Vertex } from '../topology.js';
import type { Findings } from '../types.js';

interface LsPrefix {
  prefix: string;
  metric: number | null;
  prefix_sids: { label?: number; index?: number }[] | null;
}

const sids = (all: LsPrefix['prefix_sids']): string[] =>
  all?.map(({ label, index }) => String(label ?? `index ${index ?? ''}`)) ?? [];

export function TopologyPage(): VNode {
  const { at } = useQuery();
  const refresh = at ? 0 : 10_000;
  const nodes = useApi<Findings<'nodes', LsNode>>(apiUrl('link-state/nodes', { at, ...ALL }), refresh);
  const links = useApi<Findings<'links', LsLink>>(apiUrl('link-state/links', { at, ...ALL }), refresh);
  const data = nodes.data &&
    links.data && { ...links.data, nodes: nodes.data.nodes, next: nodes.data.next ?? links.data.next };
  function reload(): void {
    nodes.reload();
    links.reload();
  }
  return (
    <>
      <PageHead title="Topology" about="the IGP, as BGP-LS reports it" />
      <TimeControl at={at} />
      <Load answer={{ data, error: nodes.error ?? links.error, time: data && links.time, reload }}>
        {(found) => (
          <>
            <DoubtNotice answer={found} when={at && 'at that time'} />
            {found.next !== null && (
              <Notice tone="warn">
                The topology is too large, and only a part is drawn. The exports have all of it.
              </Notice>
            )}
            {found.nodes.length + found.links.length === 0 ? (
              <p class="panel empty">
                No router {at ? 'reported' : 'reports'} link state. Monitor a BGP session that has the link-state
                family.
              </p>
            ) : (
              <Network topology={topologyOf(found.nodes, found.links)} links={found.links} />
            )}
          </>
        )}
      </Load>
    </>
  );
}

function Network({ topology, links }: { topology: Topology; links: LsLink[] }): VNode {
  const { at, node } = useQuery();
  const chosen = topology.vertices.get(node ?? '');
  const labelOf = (key: string): string => topology.vertices.get(key)?.label ?? '';
  const end = (title: string, keyOf: (link: LsLink) => string): Column<LsLink> => ({
    title,
    cell: (link) => <a href={hereWith({ node: keyOf(link) })}>{labelOf(keyOf(link))}</a>,
    sort: (link) => labelOf(keyOf(link)),
  });
  const shown = links.filter((link) => !chosen || [link.local_node_key, link.remote_node_key].includes(chosen.key));
  const nameOf = (link: LsLink): string => `${labelOf(link.local_node_key)} ${labelOf(link.remote_node_key)}`;
  return (
    <>
      <div class="columns wide-left">
        <Panel
          title="Graph"
          about={`${plural(topology.vertices.size, 'node')}, ${plural(links.length, 'one-way link')}`}
        >
          <TopologyGraph topology={topology} chosen={chosen?.key} />
        </Panel>
        {chosen ? <NodeDetails vertex={chosen} at={at} /> : <NodeList topology={topology} at={at} />}
      </div>
      <Panel
        title={chosen ? `Links of ${chosen.label}` : 'Links'}
        actions={<Export path="link-state/links" parameters={{ at, node: chosen?.key }} />}
      >
        <Table<LsLink>
          rows={shown.toSorted((a, b) => compare(nameOf(a), nameOf(b)))}
          empty="No links."
          most={50}
          rowClass={({ table_state }) => doubtClass(table_state)}
          columns={[
            doubtColumn,
            end('From', ({ local_node_key }) => local_node_key),
            end('To', ({ remote_node_key }) => remote_node_key),
            textColumn('Interface', ({ interface_address }) => interface_address, 'code'),
            textColumn('Neighbor', ({ neighbor_address }) => neighbor_address, 'code'),
            numberColumn('IGP metric', ({ igp_metric }) => igp_metric),
            textColumn('TE metric', ({ te_metric }) => te_metric, 'number'),
            {
              ...textColumn('Bandwidth', ({ max_bandwidth: bits }) => bits && scaled(bits, 'bit/s'), 'number'),
              sort: ({ max_bandwidth }) => max_bandwidth ?? 0,
            },
            textColumn('Delay (µs)', ({ delay_us }) => delay_us, 'number'),
            textColumn('Adjacency SID', ({ adjacency_sids }) => sids(adjacency_sids), 'number'),
          ]}
        />
      </Panel>
    </>
  );
}

function NodeList({ topology, at }: { topology: Topology; at: string | undefined }): VNode {
  return (
    <Panel title="Nodes" actions={<Export path="link-state/nodes" parameters={{ at }} />}>
      <Table<Vertex>
        rows={[...topology.vertices.values()].sort((a, b) => compare(a.label, b.label))}
        empty=""
        most={15}
        columns={[
          {
            title: 'Node',
            cell: ({ key, label }) => (
              <a class="clipped" href={hereWith({ node: key })}>
                {label}
              </a>
            ),
          },
          textColumn('Router ID', ({ node }) => node?.ipv4_router_id, 'code'),
          textColumn('Protocol', ({ node }) => node?.protocol),
        ]}
      />
    </Panel>
  );
}

function NodeDetails({ vertex: { key, label, node }, at }: { vertex: Vertex; at: string | undefined }): VNode {
  const answer = useApi<Findings<'prefixes', LsPrefix>>(
    apiUrl('link-state/prefixes', { at, node: key, ...ALL }),
    at ? 0 : 30_000,
  );
  const facts = node && {
    Protocol: node.protocol,
    AS: node.asn,
    Area: node.ospf_area ?? node.isis_areas?.join(', '),
    'IGP ID': node.igp_router_id,
    'Router ID': node.ipv4_router_id ?? node.bgp_router_id,
    Flags: node.flags?.join(', '),
    SRGB: node.srgb?.join(', '),
  };
  return (
    <Panel title={label} actions={<a href={hereWith({ node: undefined })}>All nodes</a>}>
      {facts ? <Facts facts={facts} /> : <p class="empty">Links name this node, but it is not reported itself.</p>}
      <Load answer={answer}>
        {({ prefixes }) => (
          <Table<LsPrefix>
            rows={prefixes.toSorted((a, b) => compare(a.prefix, b.prefix))}
            empty="It advertises no prefix."
            most={10}
            columns={[
              textColumn('Prefix', ({ prefix }) => withLength(prefix), 'code'),
              numberColumn('Metric', ({ metric }) => metric),
              textColumn('SID', ({ prefix_sids }) => sids(prefix_sids), 'number'),
            ]}
          />
        )}
      </Load>
    </Panel>
  );
}
