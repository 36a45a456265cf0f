import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

let answer: Promise<boolean> | undefined;

/** Whether a container runtime answers. A `docker` command alone is none. */
export function hasContainerRuntime(): Promise<boolean> {
  return (answer ??= askRuntime());
}

async function askRuntime() {
  if (process.env.RIBTRAIL_TEST_CONTAINERS === 'off') return false;
  const sockets = [
    '/var/run/docker.sock',
    join(homedir(), '.docker/run/docker.sock'),
    join(homedir(), '.docker/desktop/docker.sock'),
    join(process.env.XDG_RUNTIME_DIR ?? '/run', 'docker.sock'),
  ];
  // Loading testcontainers takes a second, so look before asking.
  if (!process.env.DOCKER_HOST && !sockets.some((socket) => existsSync(socket))) return false;
  const { getContainerRuntimeClient } = await import('testcontainers');
  return getContainerRuntimeClient().then(
    () => true,
    () => false,
  );
}

/** A container whose ports are published under the same numbers, on loopback only. */
export async function loopbackContainer(image: string, ports: number[]) {
  const { GenericContainer } = await import('testcontainers');
  class LoopbackContainer extends GenericContainer {
    constructor() {
      super(image);
      this.withExposedPorts(...ports.map((port) => ({ container: port, host: port })));
      this.hostConfig.PortBindings = Object.fromEntries(
        ports.map((port) => [`${port}/tcp`, [{ HostIp: '127.0.0.1', HostPort: String(port) }]]),
      );
    }
  }
  return new LoopbackContainer().withStartupTimeout(120_000);
}
