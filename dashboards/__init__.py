"""The Dash app. `pages` makes cards from the frames of `queries` and the charts of `figures`."""
