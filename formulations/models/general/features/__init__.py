"""The features of `general`, one to a file. Within a stage, each builds on those before it."""

from formulations.models.general.features import (
    basics,
    carbon,
    decay,
    demand,
    order_limits,
    payment_terms,
    prepayment,
    preservation,
    price_breaks,
    production,
    safety_stock,
    settlement,
    shortages,
    stores,
    trucks,
)

FEATURES = (
    basics.FEATURE,
    demand.FEATURE,
    decay.FEATURE,
    shortages.FEATURE,
    production.FEATURE,
    price_breaks.FEATURE,
    payment_terms.FEATURE,
    settlement.FEATURE,
    prepayment.FEATURE,
    carbon.FEATURE,
    preservation.FEATURE,
    stores.FEATURE,
    order_limits.FEATURE,
    trucks.FEATURE,
    safety_stock.FEATURE,
)
