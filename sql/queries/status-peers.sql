-- What a router last said of a peer is no longer known to hold once its connection is lost.
select state || case when stale then ' (stale)' else '' end as state, count(*) as peers
from ribtrail.peers
group by 1
order by 1 desc
