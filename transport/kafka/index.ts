export { createKafkaFeed } from './feed.js';
export type { LinkOptions } from './link.js';
export { connectKafkaOutlet } from './outlet.js';
export * from './options.js';
