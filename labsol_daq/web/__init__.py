"""The web application: `live` shows one run, and `lab` is the workbench around it.

Both stand on one guard (`access`), one server and one page builder. `static` holds their pages.
"""
