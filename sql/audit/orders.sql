-- Orders already placed are bought, in every scenario.
select
    node_year.node_id,
    ordered.*,
    fleet.purchased
from fct_order as ordered
inner join node_year on ordered.year = node_year.year
left join fct_fleet as fleet
    on
        node_year.node_id = fleet.node_id
        and ordered.year = fleet.year
        and ordered.year = fleet.purchase_year
        and ordered.version_id = fleet.version_id
where coalesce(fleet.purchased, 0) < ordered.buses
