import { statfsSync } from 'node:fs';
import { totalmem } from 'node:os';

const MB = 2 ** 20;

/** Server settings for bulk loading on a machine that has other work too. Commits stay durable. */
export function serverSettings(): Record<string, string> {
  const memoryMb = Math.min(totalmem(), process.constrainedMemory() || Infinity) / MB;
  const share = (fraction: number, least: number, most: number): string =>
    `${Math.round(Math.min(Math.max(memoryMb * fraction, least), most))}MB`;
  return {
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    fsync: 'on',
    shared_buffers: share(1 / 8, 128, 2048),
    effective_cache_size: share(1 / 2, 256, 65_536),
    work_mem: share(1 / 256, 8, 64),
    maintenance_work_mem: share(1 / 32, 64, 512),
    wal_level: 'minimal',
    max_wal_senders: '0',
    wal_buffers: '32MB',
    max_wal_size: '4GB',
    checkpoint_timeout: '15min',
    random_page_cost: '1.1',
    jit: 'off',
    dynamic_shared_memory_type: sharedMemoryIsSmall() ? 'mmap' : 'posix',
    timezone: 'UTC',
    log_line_prefix: '',
    log_checkpoints: 'off',
    log_min_error_statement: 'panic',
  };
}

/** Containers get 64 MB of /dev/shm, which one parallel query can fill. */
function sharedMemoryIsSmall(): boolean {
  try {
    const { blocks, bsize } = statfsSync('/dev/shm');
    return blocks * bsize < 512 * MB;
  } catch {
    return process.platform === 'linux';
  }
}
