-- Of rows with one key, the first in the source counts. A row that has not changed is left alone and keeps its `since`.
create temporary table wanted on commit drop as
select distinct on ({{key}}) {{columns}} from {{staged}} order by {{key}}, ctid;

analyze wanted;

with held as (select ctid as place, row({{columns}})::text as content from {{table}} where {{scope}})
delete from {{table}}
where ctid = any (array(
  select place from held where not exists (select from wanted where row({{columns}})::text = content)));

insert into {{table}} ({{columns}})
select {{columns}} from wanted
except all
select {{columns}} from {{table}} where {{scope}};

drop table wanted;

analyze {{table}}
