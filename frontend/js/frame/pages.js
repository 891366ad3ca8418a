/**
 * Those with a `section` are in the menu. `words` are others that the search finds a page by.
 * @type {Record<string, {module: string, title: string, section?: string, under?: string, role?: string, open?: boolean, words?: string}>}
 */
export const PAGES = {
  "/": { module: "overview", title: "Overview", section: "Plan", words: "dashboard home" },
  "/ranking": { module: "ranking", title: "Ranking", section: "Plan", words: "risk criticality bad actors" },
  "/asset": { module: "asset", title: "Asset", under: "/ranking" },
  "/groups": { module: "groups", title: "Advice", section: "Plan", words: "groups intervals strategy PM" },
  "/group": { module: "group", title: "Group", under: "/groups" },
  "/decisions": { module: "decisions", title: "Work and decisions", section: "Plan", words: "due overdue backlog" },
  "/budget": { module: "budget", title: "Budget plan", section: "Plan", words: "capital investment" },
  "/forecast": { module: "forecast", title: "Forecast", section: "Plan", words: "spares cost" },
  "/report": { module: "report", title: "Report", section: "Plan", words: "print PDF" },
  "/risks": { module: "risks", title: "Risk matrix", section: "Study", words: "failure modes Pareto" },
  "/backtest": { module: "backtest", title: "Backtest", section: "Study", words: "accuracy" },
  "/workbench": { module: "workbench", title: "Workbench", section: "Study", words: "methods saved analyses" },
  "/method": { module: "method", title: "Method", under: "/workbench" },
  "/compare": { module: "compare", title: "Compare", under: "/workbench" },
  "/upload": { module: "upload", title: "Upload", section: "Data", role: "planner", words: "import undo mapping" },
  "/records": { module: "records", title: "Records", section: "Data", words: "work orders register readings costs" },
  "/systems": { module: "systems", title: "Systems", section: "Data", words: "redundancy availability" },
  "/quality": { module: "quality", title: "Data quality", section: "Data" },
  "/coding": { module: "coding", title: "Coding", section: "Data", words: "text descriptions review components modes" },
  "/settings": { module: "settings", title: "Settings", section: "Admin", role: "admin", words: "currency unit" },
  "/people": { module: "people", title: "People", section: "Admin", role: "admin", words: "users tokens API" },
  "/audit": { module: "audit", title: "Audit log", section: "Admin", role: "admin" },
  "/account": { module: "account", title: "Your account", words: "password" },
  "/sign-in": { module: "sign-in", title: "Sign in", open: true },
  "/setup": { module: "setup", title: "Set up", open: true },
};
