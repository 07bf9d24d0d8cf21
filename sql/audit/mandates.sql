-- Zero-emission buses make up the required share of purchases and of the fleet, in every scenario.
select
    mandate.kind,
    mandate.first_year,
    mandate.last_year,
    mandate.share,
    ending.node_id,
    sum(if(mandate.kind = 'fleet', past.clean_held, past.clean_purchased)) as clean_buses,
    sum(if(mandate.kind = 'fleet', past.held, past.purchased)) as buses
from fct_mandate as mandate
inner join node_year as ending on mandate.last_year = ending.year
inner join lineage on ending.node_id = lineage.node_id
inner join recomputed as past
    on
        lineage.ancestor_id = past.node_id
        and past.year between mandate.first_year and mandate.last_year
group by all
having clean_buses < mandate.share * buses - 1e-6
