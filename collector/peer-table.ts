import { describesSamePeer, PEER_DESCRIPTION_BYTES, peerHash, peerKey, readPeer } from '../protocol/bmp/peer-header.js';
import { PeerSession } from '../protocol/bmp/peer-session.js';
import type { PeerInfo } from '../transport/batch/events.js';

export interface KnownPeer {
  /** The same object for as long as the header's details stay the same. */
  info: PeerInfo;
  readonly session: PeerSession;
  /** The header that `info` was read from. */
  readonly header: Uint8Array;
}

const RECENT_SLOTS = 1024;

/** The peers that one connection has mentioned and not reported down. Methods take the offset of a per-peer header. */
export class PeerTable {
  readonly #peers = new Map<string, KnownPeer>();
  /** By hash, so that finding a peer seldom needs a key string. */
  readonly #recent = new Array<KnownPeer | undefined>(RECENT_SLOTS).fill(undefined);

  constructor(private readonly maxPeers: number) {}

  /** Adds the peer if it is new, since routes may come without a Peer Up. Undefined if there is no room for it. */
  find(bytes: Buffer, at: number): KnownPeer | undefined {
    const slot = peerHash(bytes, at) % RECENT_SLOTS;
    const recent = this.#recent[slot];
    if (recent !== undefined && describesSamePeer(recent.header, bytes, at)) return recent;

    const key = peerKey(bytes, at);
    let peer = this.#peers.get(key);
    if (peer === undefined) {
      if (this.#peers.size >= this.maxPeers) return undefined;
      peer = { info: readPeer(bytes, at), session: new PeerSession(), header: new Uint8Array(PEER_DESCRIPTION_BYTES) };
      this.#peers.set(key, peer);
    } else if (!describesSamePeer(peer.header, bytes, at)) {
      peer.info = readPeer(bytes, at);
    }
    bytes.copy(peer.header, 0, at, at + PEER_DESCRIPTION_BYTES);
    this.#recent[slot] = peer;
    return peer;
  }

  forget(bytes: Buffer, at: number): void {
    if (this.#peers.delete(peerKey(bytes, at))) this.#recent.fill(undefined);
  }
}
