import { expect, it } from 'vitest';
import { readableLine } from './logging.js';

it('gives a terminal the time, level, message and fields', () => {
  const json = '{"level":"warn","time":"2026-01-02T03:04:05.678Z","router":"edge 1","offset":6,"msg":"Lost framing"}';
  expect(readableLine(json)).toBe('03:04:05Z WARN  Lost framing router="edge 1" offset=6');
});
