import { Argument, Option } from 'commander';
import { formatEndpoint, localEndpoint, parseEndpoint, type Endpoint } from '../../common/endpoint.js';
import { OperatorError } from '../../common/errors.js';
import { findInstance } from '../../common/instance.js';
import type { Settings } from '../../common/settings/table.js';
import { printable } from '../../common/text.js';
import { defineCommand, type Invocation } from '../command.js';
import type { Summary } from '../replay/replay.js';
import { describeSummary, ProgressLine } from '../replay/report.js';

interface Options {
  to?: string;
  router?: string;
  hold?: boolean;
}

const MAX_NAME_BYTES = 255; // RFC 1213 sysName

async function findTarget(to: string | undefined, { data, bmp }: Pick<Settings, 'data' | 'bmp'>): Promise<Endpoint> {
  const text = to ?? (await findInstance(data.dir))?.bmp;
  if (text === undefined) return localEndpoint(bmp.listen);
  const target = parseEndpoint(text.trim(), '127.0.0.1');
  if (target && target.port > 0) return target;
  throw new OperatorError(`--to "${text}" is not HOST:PORT. Write it as 192.0.2.1:5000 or [2001:db8::1]:5000.`);
}

function stopSignal(): AbortSignal {
  const stop = new AbortController();
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'];
  for (const signal of signals) process.once(signal, () => stop.abort());
  return stop.signal;
}

export const replay = defineCommand({
  name: 'replay',
  summary: 'send recorded BMP, MRT or packet captures to a collector',
  settings: ['data', 'bmp'],
  arguments: [new Argument('<FILE...>', 'raw BMP, MRT, pcap or pcapng; plain, gzip or bzip2; - is standard input')],
  options: [
    new Option('--to <HOST:PORT>', 'the collector (default: the one on this host)'),
    new Option('--router <NAME>', 'call the router NAME; MRT files then follow one another on one connection'),
    new Option('--hold', 'stay connected until Ctrl-C, so that the tables do not go stale'),
  ],
  async run({ args, options, settings }: Invocation<'data' | 'bmp', Options>) {
    const { router } = options;
    if (router !== undefined && (router === '' || Buffer.byteLength(router) > MAX_NAME_BYTES)) {
      throw new OperatorError(`--router needs a name of 1 to ${MAX_NAME_BYTES} bytes.`);
    }
    const target = await findTarget(options.to, settings);
    const progress = new ProgressLine(process.stderr);
    const startedAt = performance.now();
    const report = (summary: Summary): void => {
      progress.clear();
      const seconds = (performance.now() - startedAt) / 1000;
      if (summary.messages > 0 || summary.skipped.size > 0 || summary.faults.length === 0) {
        console.log(describeSummary(summary, formatEndpoint(target), seconds));
      }
      for (const warning of summary.warnings) console.error(`Warning: ${printable(warning)}`);
      for (const fault of summary.faults) console.error(`ribtrail: ${printable(fault)}`);
      if (summary.faults.length > 0) process.exitCode = 1;
    };
    const hold = (summary: Summary): AbortSignal => {
      const signal = stopSignal();
      report(summary);
      if (summary.holding > 0) console.error('Staying connected, so that the tables do not go stale. Ctrl-C ends it.');
      return signal;
    };

    const send = (await import('../replay/replay.js')).replay;
    const summary = await send(args, {
      target,
      router,
      hold: options.hold ? hold : undefined,
      onProgress: (state) => progress.show(state),
    }).finally(() => progress.clear());
    if (!options.hold) report(summary);
  },
});
