-- Connections that ended before any valid BMP message. Only the newest are kept.
create table ribtrail_store.refused_connection (
  collector text not null,
  address inet not null,
  reason text not null,
  last_at timestamptz not null,
  primary key (collector, address, reason)
);

create view ribtrail.refused_connections as
select last_at as time, address, reason, collector from ribtrail_store.refused_connection;
