-- Where the present network came from. One row.
-- name: the folder, file or URL
-- kind: tables, gtfs, iett or synthetic
-- is_synthetic: true for the built-in city, which is no real place
-- fingerprint: a hash of the files that were read and the days chosen
-- valid_until: the source's last day of service; null without a calendar
create table dim_source (
    name varchar not null,
    kind varchar not null,
    is_synthetic boolean not null,
    fingerprint varchar not null,
    valid_until date
)
