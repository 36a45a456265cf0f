import type { Micros } from '../../common/time.js';
import { IPV4_UNICAST, IPV6_UNICAST, type Family } from '../bgp/family.js';
import { DOWN, peerDown, peerHeader, peerUp, routeMonitoring, setPeerTime, type PeerSpec } from '../encode/bmp.js';
import { u16 } from '../encode/bytes.js';
import { endOfRib } from '../encode/update.js';

export interface PeerIdentity {
  address: string;
  asn: number;
  bgpId: string;
  localAddress?: string;
  localAs?: number;
}

/** How one UPDATE is encoded. MRT says so in each record, BMP partly in the Peer Up. */
export interface Encoding {
  readonly addPath: boolean;
  readonly twoByteAs: boolean;
  /** Sent to the peer, not received from it. */
  readonly outbound: boolean;
}

/** One BMP peer. */
interface Session {
  readonly spec: PeerSpec;
  /** Whether each family seen so far has path IDs. */
  readonly addPath: Map<Family, boolean>;
  readonly headers: (Buffer | undefined)[];
  /** Families of a RIB dump that has not ended yet. */
  readonly dumping: Set<Family>;
}

const LOCAL_INSTANCE_PEER = 2;
/** An OPEN has room for only so many, and a damaged file can name thousands. */
const MAX_FAMILIES = 32;

/**
 * Reports one peer of an MRT file over BMP.
 *
 * A family's use of ADD-PATH shows only with its first route, so a further Peer Up then adds the capability. BMP cannot
 * say that one family has routes both with and without path IDs: the kind that came second gets a peer of its own, at
 * the same address and with a distinguisher.
 */
export class MrtPeer {
  #sessions: Session[] = [];
  /** Why the session is about to end, if the file says. */
  #notification: { message: Buffer; outbound: boolean } | undefined;

  /** `instance` is above 0 for a peer whose address another peer has too. */
  constructor(
    readonly identity: PeerIdentity,
    private readonly instance: number,
    private readonly emit: (message: Buffer) => void,
  ) {}

  up(time: Micros): void {
    // Established twice in a row: the file missed the end of the first session, and its routes are gone.
    if (this.#sessions.length > 0) this.down(time);
    this.#announce(this.#addSession(), time);
  }

  notified(message: Buffer, outbound: boolean): void {
    this.#notification = { message: Buffer.from(message), outbound };
  }

  down(time: Micros): void {
    if (this.#sessions.length === 0) this.#addSession();
    const cause = this.#notification;
    const reason = !cause ? DOWN.localFsmEvent : cause.outbound ? DOWN.localNotification : DOWN.remoteNotification;
    for (const { spec } of this.#sessions) this.emit(peerDown({ ...spec, time }, reason, cause?.message ?? u16(0)));
    this.#sessions = [];
    this.#notification = undefined;
  }

  update(message: Buffer, families: readonly Family[], encoding: Encoding, time: Micros): void {
    this.#send(this.#sessionFor(families, encoding.addPath, time), message, encoding, time);
  }

  ribEntry(message: Buffer, family: Family, encoding: Encoding, time: Micros): void {
    const session = this.#sessionFor([family], encoding.addPath, time);
    session.dumping.add(family);
    this.#send(session, message, encoding, time);
  }

  /** A dump that is not `whole` gets no End-of-RIB, which would vouch for it. */
  endDump(time: Micros, whole: boolean): void {
    for (const { spec, dumping } of this.#sessions) {
      if (whole) for (const family of dumping) this.emit(routeMonitoring({ ...spec, time }, endOfRib(family)));
      dumping.clear();
    }
  }

  #send(session: Session, message: Buffer, { twoByteAs, outbound }: Encoding, time: Micros): void {
    const rib = outbound ? 'adj-out-post' : 'adj-in-pre';
    const variant = Number(twoByteAs) + 2 * Number(outbound);
    const header = (session.headers[variant] ??= peerHeader({ ...session.spec, twoByteAs, rib }));
    setPeerTime(header, time);
    this.#notification = undefined;
    this.emit(routeMonitoring(header, message));
  }

  #sessionFor(families: readonly Family[], addPath: boolean, time: Micros): Session {
    const known = this.#sessions.find((one) => families.every((family) => one.addPath.get(family) !== !addPath));
    const session = known ?? this.#addSession();
    const added = families.filter((family) => !session.addPath.has(family) && session.addPath.size < MAX_FAMILIES);
    for (const family of added) session.addPath.set(family, addPath);
    if (!known || (addPath && added.length > 0)) this.#announce(session, time);
    return session;
  }

  #addSession(): Session {
    const { address, asn, bgpId } = this.identity;
    const distinguisher = `${this.instance}:${this.#sessions.length}`;
    const apart = distinguisher === '0:0' ? {} : { type: LOCAL_INSTANCE_PEER, distinguisher };
    const session: Session = {
      spec: { address, asn, bgpId, ...apart },
      addPath: new Map(),
      headers: [],
      dumping: new Set(),
    };
    this.#sessions.push(session);
    return session;
  }

  #announce({ spec, addPath }: Session, time: Micros): void {
    const { localAddress, localAs = 0 } = this.identity;
    const message = peerUp(
      { ...spec, time },
      {
        localAddress,
        localPort: 0,
        remotePort: 0,
        sent: { asn: localAs, bgpId: '0.0.0.0', holdTime: 0 },
        received: { holdTime: 0 },
        families: [...new Set([IPV4_UNICAST, IPV6_UNICAST, ...addPath.keys()])],
        addPath: [...addPath.keys()].filter((family) => addPath.get(family)),
      },
    );
    this.emit(message);
  }
}
