-- No stored duty takes a battery below empty or above its capacity.
select duty.*
from fct_duty as duty
inner join dim_version as version on duty.version_id = version.version_id
where
    least(duty.start_charge_kwh, duty.end_charge_kwh) < 0
    or greatest(duty.start_charge_kwh, duty.end_charge_kwh) > version.battery_kwh
