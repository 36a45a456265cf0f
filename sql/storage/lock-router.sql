-- The lock under which a consumer writes the router's routes.
select from ribtrail_store.router where id = $1 for no key update
