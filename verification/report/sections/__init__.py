"""One module for each section of the report. `report/order.py` lists them."""
