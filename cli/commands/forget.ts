import { Argument, Command, Option } from 'commander';
import type { Logger } from 'pino';
import { printable } from '../../common/text.js';
import type { Database } from '../../database/database.js';
import type { Forgotten } from '../../database/storage/forget.js';
import { defineCommand, type Invocation } from '../command.js';
import { print } from '../output/print.js';
import type { DatabaseSettings } from '../tool-database.js';

type Forgetting = typeof import('../../database/storage/forget.js');

async function forget(
  settings: DatabaseSettings,
  log: Logger,
  retire: (forgetting: Forgetting, database: Database) => Promise<Forgotten>,
): Promise<void> {
  const { withDatabase } = await import('../tool-database.js');
  const { requireCurrentSchema } = await import('../../database/migrate.js');
  const forgetting = await import('../../database/storage/forget.js');
  await withDatabase(settings, log, async (database) => {
    await requireCurrentSchema(database);
    const { label, routes } = await retire(forgetting, database);
    await print(`Forgot ${printable(label)}, with its history and current routes (${routes}).\n`);
    await forgetting.purgeForgotten(database);
  });
}

const ROUTER = "the router's name or address, or #ID";

const forgetRouter = defineCommand({
  name: 'forget',
  summary: 'delete a router that is no longer connected, with its peers, routes and history',
  settings: ['data', 'database'],
  arguments: [new Argument('<ROUTER>', ROUTER)],
  run: ({ args: [router = ''], settings, log }) =>
    forget(settings, log, ({ forgetRouter }, database) => forgetRouter(database, router.trim())),
});

const forgetPeer = defineCommand({
  name: 'forget',
  summary: 'delete a peer that is no longer up, with its routes and history',
  settings: ['data', 'database'],
  arguments: [new Argument('<ROUTER>', ROUTER), new Argument('<PEER>', "the peer's address, or #ID")],
  options: [new Option('--distinguisher <RD>', 'which of several peers at that address, such as 64500:1')],
  run: ({ args, options, settings, log }: Invocation<'data' | 'database', { distinguisher?: string }>) => {
    const [router = '', peer = ''] = args.map((typed) => typed.trim());
    return forget(settings, log, ({ forgetPeer }, database) =>
      forgetPeer(database, router, peer, options.distinguisher),
    );
  },
});

const group = (name: string, summary: string, command: Command): Command =>
  new Command(name).description(summary).helpGroup('Tools:').helpCommand(false).addCommand(command);

export const routers = group('routers', 'retire a router', forgetRouter);
export const peers = group('peers', 'retire a peer', forgetPeer);
