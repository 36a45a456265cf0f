select * from ribtrail.silences where state <> 'expired' order by id
