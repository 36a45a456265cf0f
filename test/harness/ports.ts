import { randomInt } from 'node:crypto';
import { connect, createServer } from 'node:net';

const handedOut = new Set<number>();

/**
 * A loopback port that nothing listens on. It lies below the ephemeral range, so that no outgoing connection takes it
 * before its server binds it, and in a range of this worker's own, so that no test in another file does.
 */
export async function freePort(): Promise<number> {
  const first = 12_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 5) * 4000;
  for (;;) {
    const port = first + randomInt(4000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    const free = await new Promise((resolve) => {
      const server = createServer().once('error', () => resolve(false));
      server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
    });
    if (free) return port;
  }
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => {
      socket.destroy();
      resolve(true);
    }).once('error', () => resolve(false));
  });
}
