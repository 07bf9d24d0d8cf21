-- What the buses held need was bought early enough and is within the ceiling, as stated.
with capacity as (
    select
        now.node_id,
        now.year,
        now.kind,
        offer.existing + sum(if(past.year + offer.lead_years <= now.year, past.added, 0)) as usable
    from fct_infrastructure as now
    inner join dim_infrastructure as offer on now.kind = offer.kind
    inner join lineage on now.node_id = lineage.node_id
    inner join fct_infrastructure as past
        on lineage.ancestor_id = past.node_id and now.kind = past.kind
    group by now.node_id, now.year, now.kind, offer.existing
)

select
    stated.*,
    capacity.usable,
    if(stated.kind = 'grid', recomputed.grid_kw, recomputed.hydrogen_kg_per_day) as required
from fct_infrastructure as stated
inner join capacity using (node_id, year, kind)
inner join recomputed using (node_id, year)
inner join dim_infrastructure as offer using (kind)
where not (
    required <= least(capacity.usable, stated.ceiling) * (1 + 1e-7) + 0.01
    and abs(stated.needed - required) <= 0.01
    and abs(stated.capacity - capacity.usable) <= 0.01
    and abs(stated.investment_usd - stated.added * offer.price_usd) <= 0.01
)
