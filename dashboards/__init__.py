"""The Dash app. `pages` lays out cards, from the frames of `queries` and the charts of `figures`."""
