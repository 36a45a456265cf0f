-- What a table load needs beyond the memory settings, which the image derives from the container's limits.
alter system set max_connections = 150;
alter system set max_locks_per_transaction = 512;
alter system set max_wal_size = '8GB';
alter system set checkpoint_timeout = '15min';
alter system set wal_compression = on;
-- Compiling takes longer than running the short queries that ribtrail makes.
alter system set jit = off;
