import { get } from "../api.js";
import { heading } from "../dom.js";
import { calendarsCard } from "../notifications/calendars.js";
import { deliveriesCard } from "../notifications/deliveries.js";
import { subscriptionsCard } from "../notifications/subscriptions.js";
import { webhooksCard } from "../notifications/webhooks.js";

export async function render() {
  const [setup, log] = await Promise.all([get("/notification-setup"), deliveriesCard()]);
  const [mail, webhooks, calendars] = await Promise.all([
    subscriptionsCard(setup, { mine: false, onChange: log.refresh }),
    webhooksCard(setup, log.refresh),
    calendarsCard({ mine: false }),
  ]);
  return [
    heading("Notifications", "Who is told what, and whether it arrived."),
    mail,
    webhooks,
    log.element,
    calendars,
  ];
}
