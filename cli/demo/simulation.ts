import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Endpoint } from '../../common/endpoint.js';
import { OperatorError } from '../../common/errors.js';
import { Link } from '../replay/link.js';
import { listIncidents, ROUND_SECONDS, type Incident } from './incidents.js';
import { learned, type Network } from './network.js';
import { Random } from './random.js';
import { SimulatedRouter, type Neighbour } from './router.js';
import type { PrefixGroup } from './table.js';

/** A router with its BMP connection. */
interface Site {
  readonly router: SimulatedRouter;
  link?: Link;
  /** Kept off the collector by an incident. */
  unplugged?: boolean;
}

const STATISTICS_SECONDS = 15;
const CHANGES_PER_SECOND = 4;
const WITHDRAWAL_SHARE = 0.2;
/** As on the Internet, a few prefixes make much of the noise. */
const UNSTABLE_GROUPS = 12;
const WRITE_BYTES = 64 << 10;

/** Runs the network's routers against a collector. It has no clock: each `step` is one second. */
export class Simulation {
  readonly incidents: readonly Incident[];
  readonly #sites: Site[];
  readonly #random = new Random(0);
  /** Withdrawn groups, by the second at which they return. */
  readonly #returning = new Map<number, { neighbour: Neighbour; group: PrefixGroup }[]>();
  #second = 0;
  #stopped = false;

  constructor(
    private readonly network: Network,
    private readonly target: Endpoint,
    private readonly narrate: (line: string) => void,
  ) {
    this.#sites = network.routers.map((spec) => ({ router: new SimulatedRouter(spec) }));
    this.incidents = listIncidents(network);
  }

  get tableCount(): number {
    return this.#sites.reduce((sum, { router }) => sum + router.tableCount, 0);
  }

  /** Connects each router that is not connected, and sends its tables. */
  async connect(): Promise<void> {
    for (const site of this.#sites) {
      if (site.link || site.unplugged || this.#stopped) continue;
      site.link = await Link.open(this.target);
      await this.#send(site, site.router.dump());
      await this.#send(site, site.router.statistics());
    }
  }

  async step(): Promise<void> {
    const second = ++this.#second;
    for (const incident of this.incidents) {
      if (second % ROUND_SECONDS === incident.from) await this.#turn(incident, true);
      if (second % ROUND_SECONDS === incident.until) await this.#turn(incident, false);
    }
    await this.connect();
    await this.#churn(second);
    if (second % STATISTICS_SECONDS !== 0) return;
    for (const site of this.#sites) await this.#send(site, site.router.statistics());
  }

  stop(): void {
    this.#stopped = true;
    for (const site of this.#sites) site.link?.destroy();
  }

  #siteOf(neighbour: Neighbour): Site {
    const site = this.#sites.find(({ router }) => router.spec.neighbours.includes(neighbour));
    if (!site) throw new RangeError(`no router has the neighbour ${neighbour.address}`);
    return site;
  }

  async #turn(incident: Incident, on: boolean): Promise<void> {
    const site = this.#siteOf(incident.neighbour);
    if (on)
      this.narrate(`${site.router.spec.name}: ${incident.description} (for ${incident.until - incident.from} s).`);
    if (incident.kind === 'reconnect') {
      site.unplugged = on;
      await site.link?.close().catch(() => undefined);
      site.link = undefined;
    }
    await this.#send(site, (on ? incident.begin : incident.end)?.(site.router) ?? []);
  }

  async #churn(second: number): Promise<void> {
    const random = this.#random;
    const { groups, routers, truth } = this.network;
    const changes = this.#returning.get(second) ?? [];
    this.#returning.delete(second);
    const returns = changes.length;
    const transits = routers.flatMap(({ neighbours }) => neighbours).filter(({ asn }) => truth.providers.includes(asn));
    for (let count = random.below(2 * CHANGES_PER_SECOND + 1); count > 0; count--) {
      const group = random.pick(random.chance(0.4) ? groups.slice(0, UNSTABLE_GROUPS) : groups);
      changes.push({
        group,
        neighbour: random.pick(transits.filter(({ families }) => families.includes(group.family))),
      });
    }

    for (const [index, change] of changes.entries()) {
      const { neighbour, group } = change;
      const withdraw = index >= returns && random.chance(WITHDRAWAL_SHARE);
      if (withdraw) {
        const back = second + 2 + random.below(20);
        this.#returning.set(back, [...(this.#returning.get(back) ?? []), change]);
      }
      const site = this.#siteOf(neighbour);
      const route = withdraw ? undefined : learned(neighbour, group, random.below(4));
      await this.#send(site, site.router.change(neighbour, String(group.id), route));
    }
  }

  /** Always runs `messages` to its end: BGP goes on without BMP, and the next connection's dump shows the result. */
  async #send(site: Site, messages: Iterable<Buffer>): Promise<void> {
    const parts: Buffer[] = [];
    let bytes = 0;
    for (const message of messages) {
      if (this.#stopped) return;
      parts.push(message);
      if ((bytes += message.length) < WRITE_BYTES) continue;
      await this.#write(site, parts.splice(0));
      bytes = 0;
    }
    if (parts.length > 0) await this.#write(site, parts);
  }

  async #write(site: Site, parts: Buffer[]): Promise<void> {
    try {
      await site.link?.send(Buffer.concat(parts));
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      // As a real router would, it connects again.
      this.narrate(`${site.router.spec.name}: ${error.message}`);
      site.link = undefined;
    }
    // The collector shares this process.
    await yieldToOthers();
  }
}
