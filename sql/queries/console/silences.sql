select * from ribtrail.silences where state <> 'expired' order by ends_at, id
