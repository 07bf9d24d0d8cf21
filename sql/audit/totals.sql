-- The money and emissions stated for each year and cohort follow from the unit prices.
with figure as (
    select
        stated.node_id,
        stated.year,
        unnest([
            ('discount_factor x 1e6', stated.discount_factor * 1e6, due.discount_factor * 1e6),
            ('investment_usd', stated.investment_usd, due.investment_usd),
            ('infrastructure_usd', stated.infrastructure_usd, due.infrastructure_usd),
            ('grant_usd', stated.grant_usd, due.grant_usd),
            ('operating_usd', stated.operating_usd, due.operating_usd),
            ('driver_usd', stated.driver_usd, due.driver_usd),
            ('maintenance_usd', stated.maintenance_usd, due.maintenance_usd),
            ('fuel_usd', stated.fuel_usd, due.fuel_usd),
            ('carbon_usd', stated.carbon_usd, due.carbon_usd),
            ('salvage_usd', stated.salvage_usd, due.salvage_usd),
            ('emissions_t', stated.emissions_t, due.emissions_t),
            (
                'upstream_emissions_t',
                coalesce(stated.upstream_emissions_t, due.upstream_emissions_t),
                due.upstream_emissions_t
            )
        ]) as name_stated_due
    from fct_year as stated
    inner join recomputed as due using (node_id, year)
    union all
    select
        node_id,
        year,
        unnest([
            ('fct_fleet.investment_usd', investment_usd, due_investment_usd),
            ('fct_fleet.salvage_usd', salvage_usd, due_salvage_usd)
        ]) as name_stated_due
    from cohort
    where purchased != 0 or salvaged != 0 or investment_usd != 0 or salvage_usd != 0
)

select * from figure
where not coalesce(
    abs(name_stated_due[2] - name_stated_due[3]) <= 0.01 + 1e-7 * abs(name_stated_due[3]), false
)
