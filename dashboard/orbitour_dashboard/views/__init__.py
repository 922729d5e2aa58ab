"""The parts of the page. Each is a function of a `Session` or a `ProblemState`, and displays alone.

A view keeps no choice of its own: it draws the workspace, and its controls ask for edits. To add a tab, list
its function in `tabs.TABS`. A problem declares its views as a `ProblemPage`: see `removal/__init__.py`.

    pane.Pane            HTML with controls, written by a function that is given `controls.Controls`
    plot.plot            a chart that keeps the zoom; `of_result` and `of_search` follow what is on show
    grid.Grid            a long table with pages, sorting and chosen rows
    downloads            the buttons for print, which every plot and every pane's tables get unasked
    layout               `stack`, `beside` and `LazyTabs`; `live` redraws only what can be seen
"""
