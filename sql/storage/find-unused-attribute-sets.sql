create temporary table unused_attribute_set as
select peer.router_id, stored.id
from ribtrail_store.attribute_set stored
join ribtrail_store.peer on peer.id = stored.peer_id
where not exists (select from ({{references}}) used (id) where used.id = stored.id);

create index on unused_attribute_set (router_id, id)
