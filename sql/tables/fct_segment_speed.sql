-- The speed that a bus aims for between two stops. One row a segment.
-- variant_id, segment_order: as in fct_segment
-- cruise_speed_km_per_h: the study's, or higher where the running time needs it
create table fct_segment_speed (
    variant_id varchar not null,
    segment_order integer not null,
    cruise_speed_km_per_h double not null
)
