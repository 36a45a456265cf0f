import { EventEmitter } from 'node:events';
import { describe, expect, it } from 'vitest';
import { listen } from './listen.js';

/** Stands in for a server on a kernel without IPv6, which a test cannot arrange. It opens no port. */
class Ipv4OnlyServer extends EventEmitter {
  listen({ host, port }) {
    this.address = () => ({ address: host, port });
    const error = Object.assign(new Error('address family not supported'), { code: 'EAFNOSUPPORT' });
    setImmediate(() => (host.includes(':') ? this.emit('error', error) : this.emit('listening')));
    return this;
  }
}

describe('listening on a host without IPv6', () => {
  it('takes all IPv4 addresses in place of ::', async () => {
    expect(await listen(new Ipv4OnlyServer(), { host: '::', port: 5000 })).toEqual({ host: '0.0.0.0', port: 5000 });
  });

  it('never widens a particular address', async () => {
    await expect(listen(new Ipv4OnlyServer(), { host: '::1', port: 5000 })).rejects.toThrow(
      'Cannot accept BMP on [::1]:5000',
    );
  });
});
