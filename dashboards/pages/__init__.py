"""A page a file. Each `draw_` function makes one card, or None if it has nothing to show."""

from transit_dw.dashboards.pages import compare, data, plan, routes, scenarios, technology, what_if

PAGES = {
    module.PAGE.path: module.PAGE
    for module in (plan, scenarios, routes, technology, compare, what_if, data)
}
