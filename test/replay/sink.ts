import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A loopback server that records what each connection sends, until the test ends. */
export async function startSink(onSocket = undefined) {
  const connections = [];
  const server = createServer((socket) => {
    const connection = { socket, chunks: [], ended: false };
    connections.push(connection);
    socket.on('data', (chunk) => connection.chunks.push(chunk));
    socket.on('end', () => (connection.ended = true)).on('error', () => undefined);
    onSocket?.(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const { socket } of connections) socket.destroy();
    server.close();
  });
  return {
    target: { host: '127.0.0.1', port: server.address().port },
    connections,
    streams: () => connections.map(({ chunks }) => Buffer.concat(chunks)),
  };
}
