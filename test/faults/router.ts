import { connect } from 'node:net';
import { Random } from '../../cli/demo/random.js';
import { endOfRib, initiation, peerDown, peerUp, routeMonitoring } from '../../protocol/encode/index.js';

export const SEED = Number(process.env.FAULT_SEED ?? 1);
export const PEERS = ['192.0.2.1', '192.0.2.2'];
const TICK_MS = 20;
const MESSAGES_PER_TICK = 200;
const RECONNECT_MS = 300;

/**
 * A router with seeded churn, which goes on while it is not connected. It reconnects and dumps again whenever its
 * connection closes. Each announcement has a MED of its own, rising, so a doubled or reordered one shows.
 */
export class SimulatedRouter {
  /** By peer, the MED of each prefix. */
  rib = new Map(PEERS.map((peer) => [peer, new Map()]));
  /** Every connection so far, with the messages meant for it, of which `sent` were written. */
  connections = [];
  /** Every value that a route has ever had. */
  values = new Set();
  churning = true;
  /** A connection stays silent after this many messages. */
  allowance = Infinity;
  #med = 0;
  #current;
  #retryAt = 0;

  constructor(name, number, port, { prefixes = 100, communities = 0, clock = () => Date.now() * 1000 } = {}) {
    Object.assign(this, { name, port, clock });
    this.random = new Random(SEED, number);
    this.prefixes = Array.from({ length: prefixes }, (_, index) => `10.${index >> 8}.${index & 255}.0/24`);
    this.communities = Array.from({ length: communities }, (_, index) => `64501:${index}`);
    for (const peer of PEERS) for (const prefix of this.prefixes) this.announce(peer, prefix);
    this.timer = setInterval(() => this.#tick(), TICK_MS);
  }

  get isIdle() {
    return this.#current?.port !== undefined && this.#current.sent === this.#current.messages.length;
  }

  announce(peer, prefix) {
    const med = ++this.#med;
    this.rib.get(peer).set(prefix, med);
    this.values.add(`${peer} ${prefix} ${med}`);
    this.#current?.messages.push({ kind: 'announce', peer, prefix, med });
  }

  withdraw(peer, prefix) {
    this.rib.get(peer).delete(prefix);
    this.#current?.messages.push({ kind: 'withdraw', peer, prefix });
  }

  flap(peer) {
    this.#current?.messages.push({ kind: 'peerDown', peer });
    this.#dump(peer);
  }

  /** Opens a new connection. With `abandon` the old one stays open, as when a router has lost it without a word. */
  reconnect({ port = this.port, abandon = false } = {}) {
    this.port = port;
    if (!abandon) this.#current?.socket.destroy();
    this.#current = undefined;
    this.#retryAt = Date.now() + RECONNECT_MS;
  }

  stop() {
    clearInterval(this.timer);
    for (const { socket } of this.connections) socket.destroy();
  }

  #tick() {
    if (this.churning) this.#change();
    if (this.#current === undefined && Date.now() >= this.#retryAt) this.#connect();
    const connection = this.#current;
    if (connection?.port === undefined || connection.socket.writableNeedDrain) return;
    const due = connection.messages.slice(
      connection.sent,
      Math.min(connection.sent + MESSAGES_PER_TICK, this.allowance),
    );
    connection.sent += due.length;
    if (due.length > 0) connection.socket.write(Buffer.concat(due.map((message) => this.#encode(message))));
  }

  #change() {
    const { random } = this;
    // Few prefixes, so that one route often changes twice in a batch.
    const [peer, prefix] = [random.pick(PEERS), this.prefixes[random.below(Math.min(this.prefixes.length, 40))]];
    if (random.chance(0.002) && this.prefixes.length <= 100) this.flap(peer);
    else if (random.chance(0.25)) this.withdraw(peer, prefix);
    else this.announce(peer, prefix);
  }

  #connect() {
    const socket = connect({ host: '127.0.0.1', port: this.port, noDelay: true });
    const connection = (this.#current = { socket, port: undefined, messages: [], sent: 0 });
    for (const peer of PEERS) this.#dump(peer);
    socket.on('error', () => undefined).resume();
    socket.once('connect', () => {
      connection.port = socket.localPort;
      this.connections.push(connection);
      socket.write(initiation({ sysName: this.name }));
    });
    socket.once('close', () => {
      if (this.#current === connection) this.reconnect();
    });
  }

  #dump(peer) {
    const messages = this.#current?.messages ?? [];
    messages.push({ kind: 'peerUp', peer });
    for (const [prefix, med] of this.rib.get(peer)) messages.push({ kind: 'announce', peer, prefix, med });
    messages.push({ kind: 'endOfRib', peer });
  }

  #encode({ kind, peer: address, prefix, med }) {
    const peer = { address, asn: 64501, time: this.clock() };
    if (kind === 'peerUp') return peerUp(peer);
    if (kind === 'peerDown') return peerDown(peer);
    if (kind === 'endOfRib') return routeMonitoring(peer, endOfRib());
    if (kind === 'withdraw') return routeMonitoring(peer, { withdraw: [prefix] });
    const attributes = { nextHop: address, origin: 'igp', asPath: [64501], med, communities: this.communities };
    return routeMonitoring(peer, { announce: [prefix], ...attributes });
  }
}
