import { OperatorError } from '../../common/errors.js';
import type { LogPosition } from '../carrier.js';
import { KafkaClient } from './client.js';
import { explainFault } from './faults.js';
import type { KafkaOptions } from './options.js';
import { withDeadline } from './timing.js';
import { batchTopic } from './topics.js';

const GROUP_LIMIT_MS = 30_000;

export interface Rewound {
  /** Batches that consumers will read to catch up. */
  behind: number;
  /** Partitions that no longer reach back to the position. */
  lost: number[];
  /** The positions are all of another cluster or topic. */
  otherLog: boolean;
}

/** Sets the group's offsets to where consumers of a database with these positions will resume. */
export async function rewindGroup(options: KafkaOptions, positions: readonly LogPosition[]): Promise<Rewound> {
  const client = new KafkaClient(options);
  const topic = batchTopic(options);
  try {
    const { log, leaders } = await client.describe(topic);
    const own = positions.filter((position) => position.log === log);
    const rewound: Rewound = { behind: 0, lost: [], otherLog: own.length === 0 && positions.length > 0 };
    const partitions: { partition: number; offset: string }[] = [];
    for (const [partition, leader] of leaders.entries()) {
      const start = await client.boundary(topic, leader, partition, 'start');
      const end = await client.boundary(topic, leader, partition, 'end');
      const stored = own.find((position) => position.partition === partition)?.offset ?? 0;
      const offset = start <= stored && stored <= end ? stored : start;
      if (offset !== stored) rewound.lost.push(partition);
      rewound.behind += end - offset;
      partitions.push({ partition, offset: String(offset) });
    }
    await withDeadline(GROUP_LIMIT_MS, commit(client, options.group, topic, partitions));
    return rewound;
  } catch (error) {
    throw new OperatorError(explainFault(error, options).text, { cause: error });
  } finally {
    client.close();
  }
}

async function commit(
  client: KafkaClient,
  groupId: string,
  topic: string,
  partitions: { partition: number; offset: string }[],
): Promise<void> {
  const admin = client.kafka.admin({ retry: { retries: 20 } });
  await admin.connect();
  const [group] = (await admin.describeGroups([groupId])).groups;
  if (group !== undefined && group.members.length > 0) {
    throw new OperatorError(`The group ${groupId} has running consumers. A second database needs its own KAFKA_GROUP.`);
  }
  await admin.setOffsets({ groupId, topic, partitions });
}
