import type { VNode } from 'preact';
import { duration, timeText, wallClock, zoneName, type Moment } from '../format.js';

export function Time({ at }: { at: Moment }): VNode {
  return (
    <time dateTime={new Date(at).toISOString()} title={String(at)}>
      {wallClock(at)} <small>{zoneName(at)}</small>
    </time>
  );
}

/** How long it has been, with the moment as a tooltip. */
export function Age({ since }: { since: Moment }): VNode {
  return (
    <time dateTime={new Date(since).toISOString()} title={timeText(since)}>
      {duration(Date.now() - new Date(since).getTime())}
    </time>
  );
}

/** For an answer that does not refresh itself. */
export function AsOf({ time }: { time: number | undefined }): VNode {
  return <>{time !== undefined && `as of ${timeText(time)}`}</>;
}
