export const KINDS = [
  ["events", "Events (work orders)"],
  ["assets", "Assets (the register)"],
  ["costs", "Costs"],
  ["tasks", "PM tasks"],
  ["parts", "Spare parts"],
  ["readings", "Condition readings"],
  ["limits", "Limits on readings"],
  ["lifetimes", "Life tables"],
];

export const EVENTS = {
  failure: "Failed and renewed",
  repair: "Failed and repaired",
  preventive: "Planned renewal",
  inspection: "Inspection",
  other: "Other work",
};

/** One visit, under each working constraint that has visits. */
export const VISITS = { rounds: "round", downs: "shutdown" };

/** What each of a coded column's choices means to a planner. */
export const MEANINGS = {
  failure: "Failed, and was renewed",
  repair: "Failed, and had a minimal repair",
  preventive: "Renewed before it failed",
  inspection: "Inspection",
  other: "Other work",
  calendar: "By the calendar",
  meter: "By the meter",
  none: "On any day",
  rounds: "Only on fixed rounds",
  downs: "Only at scheduled shutdowns",
  block: "All together, as a block",
  rising: "Wear raises the reading",
  falling: "Wear lowers the reading",
  done: "Done",
  open: "Still open",
  cancelled: "Cancelled",
  active: "Active",
  inactive: "Inactive",
  days: "Days",
  weeks: "Weeks",
  months: "Months",
  years: "Years",
  calendar_hours: "Hours of the clock",
  renewals: "Renewals, planned or after a failure",
  repairs: "Repairs",
  all: "Renewals and repairs",
  yes: "Yes",
  no: "No",
  scheduled_replacement: "Scheduled replacement",
  scheduled_restoration: "Scheduled restoration",
  on_condition: "On-condition inspection",
  failure_finding: "Failure-finding test",
  service: "Service, such as lubrication",
  failed: "Failed at this age",
  running: "Had not failed",
  left: "Failed before this age",
  interval: "Failed between two ages",
};
