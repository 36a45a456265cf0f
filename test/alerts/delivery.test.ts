import { Registry } from 'prom-client';
import { afterEach, describe, expect, it } from 'vitest';
import { deliver, enqueue } from '../../alerts/delivery/outbox.js';
import { listReceivers } from '../../alerts/delivery/receivers.js';
import { alertJobs } from '../../alerts/jobs.js';
import { addSilence, endSilence } from '../../alerts/silences.js';
import { alerts } from '../../common/settings/areas/alerts.js';
import { Database } from '../../database/database.js';
import { peerDown, peerUp } from '../../protocol/encode/index.js';
import { useDatabases } from '../harness/database.js';
import { freePort } from '../harness/ports.js';
import { describeNeeding } from '../harness/suites.js';
import { ALERTMANAGER, startAlertmanager, startHook, startMailServer } from './receivers.js';
import { AlertRig, MINUTE, SILENT, TRANSIT } from './rig.js';

const HOSTILE = '<!channel> @all ``` <a href=x>&';

describe('delivery', () => {
  const lab = new AlertRig(useDatabases('plain'));
  let receivers;
  const routers = [];

  const use = (given, more = {}) => {
    const prompt = Object.entries(given).map(([name, one]) => [name, { wait: 0, interval: 0, ...one }]);
    receivers = listReceivers({
      receivers: alerts.settings.receivers.schema.parse(Object.fromEntries(prompt)),
      ...more,
    });
  };
  const fail = async (name) => {
    routers.push(lab.connect(name, 6 * MINUTE).send(peerUp(TRANSIT), peerDown(TRANSIT)));
    await lab.run('peer-down');
  };
  const mend = async () => {
    for (const router of routers.splice(0)) router.send(peerUp(TRANSIT));
    await lab.run('peer-down');
  };
  /** One run of the delivery job, when any retry has come due. */
  const flush = async () => {
    await lab.database.query('update ribtrail_store.notification set next_attempt_at = now()');
    await enqueue(lab.database, receivers);
    return deliver(lab.database, receivers, SILENT);
  };
  const statuses = (hook) =>
    hook.requests.map(({ body }) => body.alerts.map((one) => `${one.labels.router} ${one.status}`));
  afterEach(async () => {
    await mend();
    await enqueue(lab.database, []);
  });

  it('groups, routes by severity, says each thing once, and keeps text text', async () => {
    const [hook, chat, quiet] = [await startHook(), await startHook(), await startHook()];
    use(
      {
        hook: { webhook: hook.url.replace('//', '//u:p%40@') },
        chat: { slack: chat.url },
        quiet: { webhook: quiet.url, severities: 'warning' },
      },
      { consoleUrl: 'https://console.example/' },
    );
    await fail('one');
    await fail(HOSTILE);
    await flush();
    await lab.run('peer-down');
    await flush();
    await mend();
    await flush();
    await flush();
    expect(statuses(hook)).toEqual(['firing', 'resolved'].map((status) => [`one ${status}`, `${HOSTILE} ${status}`]));
    expect(hook.requests[0].headers.authorization).toBe(`Basic ${btoa('u:p@')}`);
    expect(hook.requests[0].body.alerts[0].generatorURL).toMatch(/^https:\/\/console.example\/peer\/\d+$/);
    expect(quiet.requests).toEqual([]);
    const { text } = chat.requests[0].body;
    expect(text).toContain("&lt;!channel&gt; @\u200ball ''' &lt;a href=x&gt;&amp;");
    expect(text.slice(3, -3)).not.toMatch(/[<>`]/);
  });

  it('keeps messages for a receiver that is down, in order, without delaying others or naming its secret', async () => {
    const [port, healthy] = [await freePort(), await startHook()];
    use({ late: { webhook: `http://127.0.0.1:${port}/secret` }, healthy: { webhook: healthy.url } });
    await fail('two');
    expect(await flush()).toEqual({ delivered: 1, failed: 1 });
    expect(await deliver(lab.database, receivers, SILENT)).toEqual({ delivered: 0, failed: 0 });
    await mend();
    expect(await lab.check('delivery-failing')).toEqual([expect.stringMatching(/^pending: .* reaching late/)]);
    await lab.database.query("update ribtrail_store.notification set created_at = created_at - interval '5 minutes'");
    expect(await lab.check('delivery-failing', 'late')).toEqual([
      `firing: Alerts are not reaching late: cannot reach 127.0.0.1:${port}: connect ECONNREFUSED 127.0.0.1:${port}`,
    ]);
    use({ late: { webhook: `http://127.0.0.1:${port}/secret`, severities: 'critical' } });
    const hook = await startHook(port);
    for (const status of [503, 302, 200, 200]) {
      hook.status = status;
      await flush();
    }
    expect(statuses(hook)).toEqual([['two firing'], ['two resolved']]);
    expect(await lab.check('delivery-failing')).toEqual([]);
  });

  it('has metrics of what fires, waits and fails, and leaves the gauges out without a database', async () => {
    const hook = await startHook();
    const measured = (database) => {
      const metrics = new Registry();
      const settings = { receivers: { pager: { webhook: hook.url, wait: 0, severities: ['critical'] } } };
      const job = alertJobs(settings, database, { log: SILENT, metrics }).find(({ name }) => name === 'alert-delivery');
      const scrape = async () => (await metrics.metrics()).match(/(?<=^ribtrail_alerts_).*(peer-down|pager).*/gm);
      return { job, scrape };
    };
    const lines = (firing, waiting, successes, failures) => [
      `firing{rule="peer-down",severity="critical"} ${firing}`,
      `outbox_messages{receiver="pager"} ${waiting}`,
      `deliveries_total{receiver="pager",outcome="success"} ${successes}`,
      `deliveries_total{receiver="pager",outcome="failure"} ${failures}`,
    ];
    const { job, scrape } = measured(lab.database);
    hook.status = 503;
    await fail('counted');
    await job.run();
    await expect.poll(scrape).toEqual(lines(1, 1, 0, 1));
    hook.status = 200;
    await mend();
    await lab.database.query('update ribtrail_store.notification set next_attempt_at = now()');
    await job.run();
    await expect.poll(scrape).toEqual(lines(0, 0, 1, 1));

    const gone = new Database(lab.database.url);
    await gone.close();
    expect(await measured(gone).scrape()).toEqual(lines(0, 0, 0, 0).slice(2));
  });

  it('gives up a message that is refused ten times, and goes on to the next', async () => {
    const hook = await startHook();
    use({ picky: { webhook: hook.url } });
    hook.status = 400;
    await fail('three');
    for (let attempt = 0; attempt < 10; attempt++) await flush();
    hook.status = 200;
    await fail('four');
    await flush();
    expect(statuses(hook)).toEqual([['four firing', 'three firing']]);
  });

  it('sends nothing that is silenced, until the silence ends', async () => {
    const hook = await startHook();
    use({ hook: { webhook: hook.url } });
    const silence = (matchers) =>
      lab.database.withClient((client) => addSilence(client, { matchers, durationMs: MINUTE }));
    await expect(silence({})).rejects.toThrow(/needs a label/);
    const id = await silence({ router: 'five' });
    await silence({ router: 'six', alertname: 'peer-down' });
    await silence({ router: 'seven', alertname: 'other' });
    for (const name of ['five', 'six', 'seven']) await fail(name);
    await flush();
    await lab.database.withClient((client) => endSilence(client, id));
    await flush();
    await mend();
    await flush();
    expect(statuses(hook)).toEqual([
      ['seven firing'],
      ['five firing', 'seven firing'],
      ['five resolved', 'seven resolved'],
    ]);
  });

  it('sends e-mail once the server is up', async () => {
    const port = await freePort();
    use(
      { mail: { email: 'NOC <noc@example.net>; ops@example.net' } },
      { smtpUrl: `smtp://me:p%40ss@127.0.0.1:${port}` },
    );
    await fail('x\r\nBcc: other@example.net\r\n\r\n.');
    expect(await flush()).toMatchObject({ failed: 1 });
    const mails = await startMailServer(port);
    await flush();
    await mend();
    await flush();
    expect(mails.map(({ to }) => to.join())).toEqual(Array(2).fill('noc@example.net,ops@example.net'));
    expect(mails[0].source).toMatch(/^Content-Type: text\/plain/m);
    expect(mails[0].source).toMatch(/^FIRING: BGP peer 192.0.2.1/m);
    expect(mails[0].source).not.toMatch(/^Bcc:/m);
    expect(mails[1].source).toMatch(/^RESOLVED: BGP peer 192.0.2.1/m);
  });

  describeNeeding([ALERTMANAGER], 'to Alertmanager', () => {
    it('arrives once it is up, and our webhook says what its webhook says', async () => {
      const [port, theirs, ours] = [await freePort(), await startHook(), await startHook()];
      use({ manager: { alertmanager: `http://127.0.0.1:${port}` }, hook: { webhook: ours.url } });
      await fail(`eight ${HOSTILE}`);
      expect(await flush()).toEqual({ delivered: 1, failed: 1 });
      await startAlertmanager(port, theirs.url);
      await flush();
      await expect.poll(() => theirs.requests.length).toBe(1);
      await mend();
      await flush();
      await expect.poll(() => theirs.requests.length).toBe(2);
      const comparable = ({ body }) => ({
        ...body,
        externalURL: '',
        alerts: body.alerts.map((one) => ({
          ...one,
          fingerprint: one.fingerprint.length,
          startsAt: Date.parse(one.startsAt),
          endsAt: Date.parse(one.endsAt),
        })),
      });
      expect(ours.requests.map(comparable)).toEqual(theirs.requests.map(comparable));
    });
  });
});
