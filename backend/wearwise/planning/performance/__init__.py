"""Looking back: failures, downtime, cost and the other KPIs of any period and branch, from the cleaned history."""
