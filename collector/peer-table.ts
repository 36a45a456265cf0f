import { PEER_DESCRIPTION_BYTES, peerKey, readPeer } from '../protocol/bmp/peer-header.js';
import { PeerSession } from '../protocol/bmp/peer-session.js';
import { copyBytes } from '../protocol/bytes.js';
import type { PeerInfo } from '../transport/batch/events.js';

export interface KnownPeer {
  /** The same object for as long as AS and BGP ID stay the same. */
  info: PeerInfo;
  readonly session: PeerSession;
  /** The header that last named it. */
  readonly header: Uint8Array;
}

/** Where AS and BGP ID start in a per-peer header. */
const DETAILS_OFFSET = 26;

/** The peers that one connection has mentioned and not reported down. Methods take the offset of a per-peer header. */
export class PeerTable {
  readonly #peers = new Map<string, KnownPeer>();
  #latest: KnownPeer | undefined;

  constructor(private readonly maxPeers: number) {}

  /** Adds the peer if it is new, since routes may come without a Peer Up. Undefined if there is no room for it. */
  find(bytes: Buffer, at: number): KnownPeer | undefined {
    if (this.#latest !== undefined && matches(this.#latest, bytes, at, 0)) return this.#latest;
    const key = peerKey(bytes, at);
    let peer = this.#peers.get(key);
    if (peer === undefined) {
      if (this.#peers.size >= this.maxPeers) return undefined;
      peer = { info: readPeer(bytes, at), session: new PeerSession(), header: new Uint8Array(PEER_DESCRIPTION_BYTES) };
      this.#peers.set(key, peer);
    } else if (!matches(peer, bytes, at, DETAILS_OFFSET)) {
      peer.info = readPeer(bytes, at);
    }
    copyBytes(bytes, at, at + PEER_DESCRIPTION_BYTES, peer.header, 0);
    this.#latest = peer;
    return peer;
  }

  forget(bytes: Buffer, at: number): void {
    this.#peers.delete(peerKey(bytes, at));
    this.#latest = undefined;
  }
}

function matches({ header }: KnownPeer, bytes: Buffer, at: number, from: number): boolean {
  for (let index = from; index < PEER_DESCRIPTION_BYTES; index++) if (header[index] !== bytes[at + index]) return false;
  return true;
}
