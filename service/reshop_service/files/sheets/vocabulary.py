"""The tables and columns that reshop reads, under its own names and those that ERP exports give them.

Names are compared without case, accents, spaces or punctuation. Those after a `|` are weaker: they are taken only
when no column has a stronger name.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from reshop_schemas.shop import TERMS

ValueType = Literal[
    "id", "text", "label", "flag", "number", "quantity", "balance", "quantities",
    "duration", "instant", "deadline", "date", "clock", "days", "share", "status",
]  # fmt: skip


class Field(NamedTuple):
    """What a column holds, and its other names.

    A `deadline` with no time of day means the end of that day. A `balance` is a quantity that may be negative.
    A `share` is a percentage or a factor.
    `quantities` are names with a number each. A `label` is kept as text, and is never a reason to refuse a file.
    """

    kind: ValueType
    synonyms: str = ""
    required: bool = False


class TableDefinition(NamedTuple):
    """A kind of table: the other names of its file or sheet, and its columns."""

    synonyms: str
    fields: dict[str, Field]


_ORDER = "job, work order, wo, production order, prod order, manufacturing order, mo, shop order, auftrag, aufnr"
_ORDER += ", fertigungsauftrag, produktionsauftrag, betriebsauftrag, fa"
_OPERATION = "op, oper, task, vorgang, arbeitsgang"
_SEQUENCE = "seq, step, operation no, op no, oper no, operation number, op number, op num, operation seq, op seq"
_SEQUENCE += ", opr seq, oper seq, operation sequence, vornr"
_OPERATION += ", operation/activity, oper/act, op ac"
_GERMAN_SEQUENCE = "ag nr, ag, afo, avo, vorgangsnummer, vorgang nr, arbeitsgang nr, arbeitsgangnummer, arbeitsfolge"
_MACHINE = "machines, mach, equipment, workstation, station, maschine"
_CENTRE = "work center, work centre, work ctr, wc, machine group, resource group, resource grp, arbeitsplatz"
_CENTRE += ", arbpl, maschinengruppe"
_CALENDAR = "shift calendar, shift pattern, shift model, kalender, schichtmodell | shift, shifts, schedule"
_PART = "item, material, product, article, sku, artikel, matnr | item to manufacture, production item, teil, sach"
_FAMILY = "setup family, setup group, product family, part family, changeover group, familie, rustgruppe"
_START = "from, begin, starts, start time, start date, von, beginn"
_END = "to, until, finish, ends, end time, end date, finish time, finish date, bis, ende"
_AFTER = "predecessor, predecessors, depends on, follows, vorganger"

_STATUS = "status, state, system status, systemstatus"
_DONE = "qty done, done qty, completed qty, completed quantity, qty completed, quantity completed, qty complete"
_DONE += (
    ", total completed qty, confirmed yield, confirmed qty, confirmed quantity, confirmed yield quantity, yield qty"
)
_DONE += ", good qty, produced qty, qty produced, quantity produced, produced quantity, finished qty, gutmenge"
_DONE += ", rückgem gutmenge, rückgemeldete menge, istmenge, fertigmenge"
_DELIVERED = "delivered quantity, delivered qty, qty delivered, manufactured qty, gelieferte menge, gel menge"
_LEFT = Field(
    "quantity",
    "remaining qty, remaining quantity, qty remaining, quantity remaining, qty left, open qty, open quantity, "
    "quantity to be produced, restmenge, offene menge",
)
_EFFICIENCY = Field("share", "time efficiency, eff, efficiency pct, leistungsgrad, zeitgrad | nutzungsgrad")
_MACHINE_COUNT = "number of machines, no of machines, num machines, machine count, machine qty, anzahl maschinen"
_ASSEMBLY = "assembly seq, asm, asm seq, assembly no, subassembly, baugruppe"
_ASSEMBLY_LINKS = {
    "parent_assembly": Field("id", "parent asm, parent assembly seq | parent"),
    "related_operation": Field("id", "related opr, rel opr"),
}

_DESCRIPTION = Field(
    "label",
    "desc, short text, bezeichnung, beschreibung, kurztext, operation short text, op desc, kurztext vorgang, "
    "vorgangskurztext, work center description | | | operation description",
)
_MATERIAL = Field("id", f"component, part, {_PART}", required=True)

_ORDER_FIELDS = {
    "customer": Field("label", "customer name, client, kunde, kundenname"),
    "item_description": Field(
        "label",
        "item name, part description, part name, material description, product description, product name, "
        "artikelbezeichnung, materialkurztext",
    ),
    "part": Field("id", _PART),
    "quantity": Field(
        "quantity",
        "qty, order quantity, order qty, prod qty, production quantity, menge, auftragsmenge "
        "| pieces, pcs, lot size, batch size, target quantity, required qty, planned quantity, planned qty "
        "| sollmenge, qty to manufacture, quantity to produce, original production quantity "
        "| target qty, total order quantity, gesamtmenge, losgröße, stückzahl",
    ),
    "release": Field(
        "instant",
        "release date, release time, released, earliest start, earliest start date, not before, available from, "
        "freigabe | start date, basic start date | eckstarttermin, eckstart",
    ),
    "due": Field(
        "deadline",
        "due date, due time, due by, due at, date due, deadline, req due date, termin, liefertermin | delivery date, "
        "required date, need date, promise date, promised date, ship date, finish date, basic finish date "
        "| expected delivery date, req by, required by, eckendtermin, eckende, endtermin, fertigstellungstermin",
    ),
    "weight": Field("number", "order weight, priority weight, tardiness weight, importance"),
    "held": Field("flag", "hold, on hold, blocked, gesperrt, job held"),
    "family": Field("id", _FAMILY),
    "order_status": Field("status", "job status, wo status, work order status, production state, auftragsstatus"),
    "order_done": Field("flag", "job complete, order complete"),
    "order_closed": Field("flag", "job closed"),
    "order_quantity_done": Field("quantity", _DELIVERED),
    "parent_order": Field("id", "parent job, parent work order, parent wo, superior order, übergeordneter auftrag"),
}
ORDER_COLUMNS = {"order", *_ORDER_FIELDS} - {"family"}
TIMES = ("run_minutes", "unit_minutes", "load_minutes", "pieces_per_hour", "production_standard")
_OPERATION_KEY = {
    "order": Field("id", _ORDER, required=True),
    "operation": Field("id", f"{_OPERATION}, {_SEQUENCE}", required=True),
}
_SPAN = {"start": Field("instant", _START, required=True), "end": Field("deadline", _END, required=True)}

TABLES = {
    "routings": TableDefinition(
        "routing, routes, route, operations, steps, arbeitsplan, arbeitsplane, vorgange, arbeitsgange, "
        "job oper, job cards, job card",
        {
            "order": Field("id", _ORDER),
            "operation": Field("id", f"{_OPERATION} | activity, process, id | operation description"),
            "sequence": Field("id", f"{_SEQUENCE}, opr | {_GERMAN_SEQUENCE}"),
            "machine": Field("id", f"{_MACHINE}, eligible machines | {_CENTRE}, resource", required=True),
            "fallback_machine": Field("id", f"| | {_CENTRE}, workstation type"),
            "run_minutes": Field(
                "duration",
                "run, duration, processing, process, proc, operation, op, machining, machine, total run, dauer, "
                "bearbeitungszeit, laufzeit | time, work, standard, std, est, estimated, planned "
                "| expected duration, est prod, expected time required, maschinenzeit",
            ),
            "unit_minutes": Field(
                "duration",
                "unit, piece, cycle, per piece, per unit, per part, per pc, each, run per piece, run per unit, "
                "run per pc, unit run, stuck, te, pro stuck, je stuck, processing per piece, machine per piece "
                "| standard machine",
            ),
            "setup_minutes": Field("duration", "setup, est setup, est set, rust, rusten, tr | changeover"),
            "wait_minutes": Field("duration", "wait, waiting, wait after, liege | move, transfer, cooling, lag"),
            "pieces_per_hour": Field("quantity", "pph, uph"),
            "base_quantity": Field(
                "quantity", "base qty, basismenge, bmsch, reference quantity, per quantity, pieces per cycle, cavities"
            ),
            "batch_size": Field("quantity", "batch qty, batch quantity, pieces per batch, chargengröße"),
            "production_standard": Field("number", "prod standard, prod std"),
            "standard_format": Field("text", "std format"),
            "standard_basis": Field("text", "std basis"),
            "operations_per_piece": Field("number", "ops per part"),
            "efficiency": _EFFICIENCY,
            "machine_count": Field("number", _MACHINE_COUNT),
            "operator_count": Field(
                "number",
                "number of operators, no of operators, num operators, operators required, crew size, prod crew size, "
                "number of employees, no of employees, headcount, anzahl ma, anzahl mitarbeiter, anzahl personen",
            ),
            "resource_line": Field("number", "op dtl seq"),
            "subcontracted": Field("flag", "sub contract"),
            "days_out": Field("number"),
            "assembly": Field("id", _ASSEMBLY),
            **_ASSEMBLY_LINKS,
            "status": Field("status", f"operation status, op status, vorgangsstatus, {_STATUS}"),
            "done": Field("flag", "op complete, opr complete, operation complete, erledigt"),
            "quantity_done": Field("quantity", _DONE),
            "quantity_left": _LEFT,
            "remaining_minutes": Field("duration", "remaining time, remaining hours, remaining work, restzeit"),
            "worked_minutes": Field("duration", "real duration, actual run, act prod"),
            "actual_start": Field(
                "instant", "actual start date, actual start time, act start date execution, iststart"
            ),
            "actual_end": Field(
                "instant", "actual end date, actual end time, actual finish, act finish date executn, istende"
            ),
            "load_size": Field("quantity", "pieces per load, load quantity"),
            "load_minutes": Field("duration", "per load, per batch"),
            "max_wait_minutes": Field("duration", "max wait, maximum wait"),
            "transfer_quantity": Field("quantity", "transfer qty, transfer lot, transfer batch, weitergabemenge"),
            "pausable": Field("flag", "may pause, interruptible"),
            "operation_quantity": Field("quantity", "operation qty, op qty, op quantity, vorgangsmenge, run qty"),
            "operation_release": Field(
                "instant",
                "operation earliest start, op earliest start, op release, operation not before, material available",
            ),
            "time_unit": Field("text", "time uom, unit of time, duration unit, zeiteinheit | unit, uom"),
            "after": Field("id", f"{_AFTER}, after operation, previous operation"),
            "needs": Field("id", "requires | resources, tool, tools, tooling, operator, operators, werkzeug"),
            "amounts": Field("quantities"),
            "setup_needs": Field("id", "setter, setters, einrichter"),
            "uses": Field("quantities", "consumes"),
            "makes": Field("quantities", "produces"),
            "description": _DESCRIPTION,
            **_ORDER_FIELDS,
        },
    ),
    "orders": TableDefinition(
        "order, jobs, order book, auftrage, fertigungsauftrage, produktionsauftrage, job head",
        {
            "order": Field("id", f"{_ORDER} | id, no, number | reference", required=True),
            **_ORDER_FIELDS,
            "order_status": Field("status", f"{_ORDER_FIELDS['order_status'].synonyms}, {_STATUS}"),
            "order_quantity_done": Field("quantity", f"{_DELIVERED} | quantity done, {_DONE}"),
            "quantity_left": _LEFT,
            "after": Field("id", f"{_AFTER}, after order, after orders"),
            "description": _DESCRIPTION,
        },
    ),
    "assemblies": TableDefinition(
        "job asmbl",
        {
            "order": Field("id", _ORDER, required=True),
            "assembly": Field("id", _ASSEMBLY, required=True),
            **_ASSEMBLY_LINKS,
        },
    ),
    "machines": TableDefinition(
        "machine, work centers, work centres, work center, workstations, workstation, resource groups, "
        "equipment, maschinen, arbeitsplatze",
        {
            "machine": Field("id", f"{_MACHINE}, id | {_CENTRE}, resource | name", required=True),
            "group": Field("id", f"| {_CENTRE}"),
            "calendar": Field("id", _CALENDAR),
            "unlimited": Field("flag", "infinite, infinite capacity, unlimited capacity"),
            "repair_minutes": Field("duration", "repair, mttr"),
            "last_family": Field("id", "current family, set up for"),
            "capacity": Field("number", f"{_MACHINE_COUNT}, job capacity, production capacity | count, anzahl"),
            "efficiency": _EFFICIENCY,
            "shared_loads": Field("flag", "shares loads"),
            "setup_ahead": Field("flag"),
            "repeat_setup_minutes": Field("duration", "repeat setup"),
            "description": _DESCRIPTION,
        },
    ),
    "shifts": TableDefinition(
        "shift, calendars, calendar, working hours, schichten",
        {
            "calendar": Field("id", f"{_CALENDAR}, id"),
            "machine": Field("id", f"{_MACHINE} | {_CENTRE}, resource"),
            "days": Field("days", "day, weekday, weekdays, day of week, tage, wochentag", required=True),
            "start": Field("clock", f"{_START}, shift start", required=True),
            "end": Field("clock", f"{_END}, shift end", required=True),
        },
    ),
    "changeovers": TableDefinition(
        "changeover, setups, setup times, setup matrix, rustzeiten, rustmatrix",
        {
            "machines": Field("id", f"machine, {_MACHINE} | {_CENTRE}, resource"),
            "from": Field("id", "from family, previous family, von", required=True),
            "to": Field("id", "to family, next family, nach", required=True),
            "minutes": Field("duration", "changeover, setup, duration, time, dauer, rust", required=True),
        },
    ),
    "downtime": TableDefinition(
        "downtimes, maintenance, stops, outages, wartung",
        {
            "resource": Field("id", f"machine, {_MACHINE} | {_CENTRE}", required=True),
            **_SPAN,
            "amount": Field("number"),
        },
    ),
    "resources": TableDefinition(
        "resource, tools, operators",
        {
            "resource": Field("id", "id, tool, operator | name", required=True),
            "calendar": Field("id", _CALENDAR),
            "capacity": Field("number", "headcount"),
            "description": _DESCRIPTION,
        },
    ),
    "closed": TableDefinition(
        "holidays, closed days, closures, feiertage",
        {"calendar": Field("id", _CALENDAR), "date": Field("date", "day, closed, datum | holiday", required=True)},
    ),
    "overtime": TableDefinition(
        "extra shifts",
        {"calendar": Field("id", _CALENDAR), "resource": Field("id", f"machine, {_MACHINE} | {_CENTRE}"), **_SPAN},
    ),
    "stock": TableDefinition(
        "inventory, on hand, bestand, lagerbestand",
        {"material": _MATERIAL, "quantity": Field("balance", "qty, stock, on hand, menge, bestand", required=True)},
    ),
    "receipts": TableDefinition(
        "receipt, purchase orders, bestellungen, wareneingange",
        {
            "material": _MATERIAL,
            "quantity": Field("quantity", "open quantity, open qty | qty, menge", required=True),
            "at": Field(
                "instant", "expected, arrival, delivery date, liefertermin | date, due, due date", required=True
            ),
        },
    ),
    "components": TableDefinition(
        "component, bom, bill of materials, stuckliste, stucklisten",
        {
            "order": Field("id", _ORDER),
            "part": Field("id", "parent, parent item, parent part | item, product, article, artikel"),
            "operation": Field("id", f"{_OPERATION}, {_SEQUENCE}"),
            "material": Field("id", "component, komponente", required=True),
            "quantity": Field("quantity", "total quantity, required qty, required quantity, bedarfsmenge | qty, menge"),
            "unit_quantity": Field("quantity", "qty per, quantity per, per piece, qty per piece, quantity per piece"),
        },
    ),
    "progress": TableDefinition(
        "wip, work in progress",
        {
            **_OPERATION_KEY,
            "status": Field("status", "state", required=True),
            "machine": Field("id", f"{_MACHINE} | {_CENTRE}"),
            "resources": Field("id"),
            "start": Field("instant", f"{_START}, started, actual start"),
            "end": Field("instant", f"{_END}, finished, actual end"),
            "remaining_minutes": Field("duration", "remaining, left"),
            "setup_remaining_minutes": Field("duration", "setup remaining, setup left"),
            "setup_resources": Field("id", "setter, setters"),
        },
    ),
    "pins": TableDefinition(
        "pin, pinned",
        {
            **_OPERATION_KEY,
            "machine": Field("id", f"{_MACHINE} | {_CENTRE}", required=True),
            "not_before": Field("instant", "earliest start"),
            "firm": Field("flag"),
        },
    ),
    "settings": TableDefinition(
        "shop, setting, config, parameters",
        {
            "shop": Field("id", "id, plant, site"),
            "timezone": Field("text", "tz, zone"),
            "now": Field("instant", "plan start, plan from, as of"),
            "freeze_minutes": Field("duration", "freeze"),
            "repair_minutes": Field("duration", "repair"),
            "overrun_minutes": Field("duration", "overrun"),
            "learn_times": Field("flag"),
            **{term: Field("number", f"objective {term}, {term} weight") for term in TERMS},
        },
    ),
}


def missing_columns(kind: str, fields: set[str]) -> list[tuple[str, ...]]:
    """What a table with these fields lacks, each as the columns of which one would do."""
    needed: list[tuple[str, ...]] = [(name,) for name, column in TABLES[kind].fields.items() if column.required]
    if kind == "routings":
        needed += [("order", "part"), ("operation", "sequence"), TIMES]
    if kind == "components":
        needed += [("order", "part"), ("quantity", "unit_quantity")]
    return [choice for choice in needed if fields.isdisjoint(choice)]
