import { afiOf, familyOf, SAFI_LABELED, SAFI_UNICAST, safiOf, type Family } from '../bgp/family.js';
import { ADD_PATH_RECEIVE, ADD_PATH_SEND, type Capabilities, type Open } from '../bgp/open.js';
import type { TableEncoding } from '../bgp/path-ids.js';
import type { SessionEncoding } from '../bgp/update.js';
import { isStored } from '../families/formats.js';
import type { Rib } from './rib.js';

const MAX_CAPABILITIES = 128;

/** What the Peer Ups since a peer's last Peer Down add up to, and what its UPDATEs have shown since. */
export class PeerSession {
  sentOpen: Open | null = null;
  receivedOpen: Open | null = null;
  readonly #views = new Map<Rib, ViewEncoding>();

  /** Some routers send one Peer Up per family or per view, each with only its own capabilities. */
  addPeerUp(sent: Open | null, received: Open | null): void {
    this.sentOpen = addOpens(this.sentOpen, sent);
    this.receivedOpen = addOpens(this.receivedOpen, received);
    this.#views.clear();
  }

  view(rib: Rib): ViewEncoding {
    let view = this.#views.get(rib);
    if (view === undefined) {
      view = new ViewEncoding(rib, this.sentOpen?.capabilities, this.receivedOpen?.capabilities);
      this.#views.set(rib, view);
    }
    return view;
  }
}

export class ViewEncoding implements SessionEncoding {
  readonly #tables = new Map<Family, TableEncoding>();

  constructor(
    private readonly rib: Rib,
    private readonly sent: Capabilities | undefined,
    private readonly received: Capabilities | undefined,
  ) {}

  table(family: Family): TableEncoding {
    let table = this.#tables.get(family);
    if (table === undefined) {
      const narrowAs =
        this.rib !== 'loc-rib' && (this.sent?.fourOctetAs === null || this.received?.fourOctetAs === null);
      table = { negotiatedPathIds: this.#negotiatedPathIds(family), provenPathIds: null, narrowAs };
      this.#tables.set(family, table);
    }
    return table;
  }

  /** Takes in the router's ADD-PATH modes as a version 4 message repeats them. */
  declare({ addPath }: Capabilities): void {
    for (const [family, mode] of addPath) {
      if (!isStored(family) || (mode & this.#routerMode()) === 0) continue;
      const table = this.table(family);
      if (table.negotiatedPathIds !== true) table.provenPathIds = null;
      table.negotiatedPathIds = true;
    }
  }

  /** The ADD-PATH mode that the router needs for this view to have path IDs. */
  #routerMode(): number {
    if (this.rib === 'loc-rib') return ADD_PATH_RECEIVE | ADD_PATH_SEND;
    return this.rib.startsWith('adj-in') ? ADD_PATH_RECEIVE : ADD_PATH_SEND;
  }

  #negotiatedPathIds(family: Family): boolean | null {
    const { sent, received } = this;
    if (sent === undefined) return null;
    // Routers that hold labelled routes in the unicast table describe only that.
    const unlisted = safiOf(family) === SAFI_LABELED && !sent.families.has(family) && !sent.addPath.has(family);
    const described = unlisted ? familyOf(afiOf(family), SAFI_UNICAST) : family;
    const mode = sent.addPath.get(described) ?? 0;
    // A Loc-RIB's OPEN is made up (RFC 9069 §5.2). Receive-only may be a mere copy of what real peers are offered.
    if (this.rib === 'loc-rib') return mode === ADD_PATH_RECEIVE ? null : mode !== 0;
    if (received === undefined) return null;
    const routerMode = this.#routerMode();
    const peerMode = routerMode === ADD_PATH_RECEIVE ? ADD_PATH_SEND : ADD_PATH_RECEIVE;
    return (mode & routerMode) !== 0 && ((received.addPath.get(described) ?? 0) & peerMode) !== 0;
  }
}

function addOpens(earlier: Open | null, later: Open | null): Open | null {
  if (later === null) return earlier;
  const all = earlier === null ? [later.capabilities] : [earlier.capabilities, later.capabilities];
  const addPath = new Map<Family, number>();
  for (const [family, mode] of all.flatMap((each) => [...each.addPath])) {
    if (isStored(family)) addPath.set(family, mode | (addPath.get(family) ?? 0));
  }
  const capabilities = {
    words: [...new Set(all.flatMap(({ words }) => words))].slice(0, MAX_CAPABILITIES),
    families: new Set(all.flatMap(({ families }) => [...families]).filter((family) => isStored(family))),
    addPath,
    fourOctetAs: later.capabilities.fourOctetAs ?? earlier?.capabilities.fourOctetAs ?? null,
    role: later.capabilities.role ?? earlier?.capabilities.role ?? null,
  };
  return { ...later, capabilities };
}
