severity: warning
for: 5m
subject: [receiver]
summary: 'Alerts are not reaching {{receiver}}: {{error}}'
action: They wait in the outbox. Mend the receiver or its settings, and try it with "ribtrail alerts test".
query: |
  select receiver, (array_agg(error order by id desc))[1] as error, count(*) as messages, min(time) as since
  from ribtrail.notifications
  where time > now() - interval '1 hour' and state = 'abandoned' or state = 'waiting' and error is not null
  group by receiver
