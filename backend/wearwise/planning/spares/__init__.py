"""From the list of parts and a programme to each part's stock levels, orders and surplus."""
