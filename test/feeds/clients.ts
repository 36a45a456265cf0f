import { findProgram, run } from '../harness/processes.js';

/** The independent programs that read and write the feeds. */
export const CLIENTS = {
  name: 'clients',
  obstacle: findProgram('kcat') && findProgram('whois') ? undefined : 'Install the packages kcat and whois.',
};

export async function kcat(broker: string, ...args: string[]): Promise<Buffer> {
  return (await run('kcat', ['-q', '-b', broker, ...args], { encoding: 'buffer', maxBuffer: 1 << 28 })).stdout;
}

/** The values of a topic's records. */
export async function readTopic(broker: string, topic: string): Promise<Buffer[]> {
  const output = await kcat(broker, '-C', '-e', '-X', 'fetch.wait.max.ms=10', '-t', topic, '-f', '%R%s');
  const values = [];
  for (let at = 0; at < output.length; at += 4 + output.readUInt32BE(at)) {
    values.push(output.subarray(at + 4, at + 4 + output.readUInt32BE(at)));
  }
  return values;
}
