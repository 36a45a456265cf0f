import { router, type Board } from '../dashboard.js';
import { graph, stat, table } from '../panels.js';
import { openAlerts } from '../shared-tiles.js';
import { CHOSEN_ROUTER, FROM, LIMIT, TO } from '../sql.js';

const open = (condition: string): string =>
  `select count(*) from ribtrail.alerts where ${condition} and ${CHOSEN_ROUTER}`;

export const alerts: Board = {
  name: 'alerts',
  title: 'Alerts',
  description: "ribtrail's own alerts, their rules and their delivery. Silences are set in the console.",
  minutes: 24 * 60,
  variables: [router],
  tiles: [
    stat('Critical', open(`state = 'firing' and severity = 'critical'`), { alarm: 'red' }),
    stat('Warning', open(`state = 'firing' and severity = 'warning'`), { alarm: 'orange' }),
    stat('Pending', open(`state = 'pending'`)),
    stat('Silenced', open('silenced_until is not null')),
    stat('Broken rules', 'select count(*) from ribtrail.alert_rules where error is not null', { alarm: 'red' }),
    stat('Not delivered', `select count(*) from ribtrail.notifications where state = 'waiting' and attempts > 0`, {
      alarm: 'red',
    }),
    openAlerts('Firing and pending', CHOSEN_ROUTER),
    graph(
      'Alerts that fired',
      `select $__timeGroupAlias(fired_at, $__interval, 0), rule as metric, count(*) as value
       from ribtrail.alert_history where $__timeFilter(fired_at) and ${CHOSEN_ROUTER} group by 1, 2 order by 1`,
      { bars: true, width: 24, height: 6 },
    ),
    table(
      'History',
      `select fired_at, resolved_at, severity, state, rule, summary, evidence::text, router, prefix, router_id
       from ribtrail.alert_history
       where fired_at <= ${TO} and coalesce(resolved_at, 'infinity') >= ${FROM} and ${CHOSEN_ROUTER}
       order by fired_at desc limit ${LIMIT}`,
    ),
    table(
      'Rules',
      `select rule, severity, enabled, pending_for::text, last_run, duration_seconds, error
       from ribtrail.alert_rules order by error is null, rule`,
    ),
    table(
      'Silences',
      `select state, matchers::text, starts_at, ends_at, author, comment
       from ribtrail.silences where ends_at >= ${FROM} order by ends_at desc limit ${LIMIT}`,
      { width: 12 },
    ),
    table(
      'Notifications',
      `select time, receiver, rule, state, attempts, error
       from ribtrail.notifications where $__timeFilter(time) order by time desc limit ${LIMIT}`,
      { width: 12 },
    ),
  ],
};
