"""Puts a graph into tables of its own, and declares it over them.

Each of DECLARED applies to about half of the tables. Rows that must not show are added: those with a null or a missing
end, and those that are secret, which a policy or a view hides.
"""

import json
from random import Random
from typing import Any

from cases import literal
from tables import Table, TableGraph, Values, untagged
from variants import AS_USER, CREATE_ROLE, ROLE, Variant

# A write that has no single meaning, or a value that its column does not take.
NO_MEANING = ("42P01", "42P09", "42703", "42809", "428C9", "42804", "22003", "22023", "23502", "23505")
KEPT_BY_KEY = ("23503",)  # a row that is no edge may still refer to a vertex
DECLARED = [Variant(name, declares=True, group=group, refuses=refuses) for name, group, refuses in [
    ("primary keys", "", ()),
    ("foreign keys", "keys", KEPT_BY_KEY),
    ("foreign keys on all tables", "keys", KEPT_BY_KEY),
    ("foreign keys that are not valid", "keys", KEPT_BY_KEY),
    ("null ends", "", ()),
    ("missing ends", "", ()),
    ("ends that are not null", "", ()),
    ("ends of a wider type", "", ()),
    ("ends that refer to another column", "", ()),
    ("indexes on ends", "ends", ()),
    ("covering indexes on all ends", "ends", ()),
    ("partial and descending indexes on ends", "ends", ()),
    ("indexes on columns", "", ()),
    ("computed properties", "", ()),
    ("a second label on edges", "", ()),
    ("partitioned tables", "parts", ()),
    ("inheritance", "parts", ()),
    ("views", "views", ("55000",)),
    ("materialized views", "views", ("55000",)),
    ("tables analysed", "vacuum", ()),
    ("tables vacuumed", "vacuum", ()),
    ("tables vacuumed, then updated", "vacuum", ()),
]] + [Variant("policies on tables", declares=True, settings=AS_USER)]
ALWAYS = Variant("declared over tables", declares=True, refuses=NO_MEANING)
SECRET_FROM, MISSING_FROM = 5000, 10000  # the numbers of rows
FRESH = "nextval('fresh')"
DEFAULTS = {"uuid": f"md5({FRESH}::text)::uuid", "date": "'2000-01-01'"}
# A server without ICU has to do with "C".
COLLATIONS = """DO $$BEGIN
  CREATE COLLATION linguistic (provider = icu, locale = 'und');
  CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
EXCEPTION WHEN feature_not_supported THEN
  CREATE COLLATION linguistic FROM "C"; CREATE COLLATION caseless FROM "C";
END$$"""


def constant(value: Any, kind: str) -> str:
    if value is None:
        return "NULL"
    if kind == "gql.value":
        return literal(json.dumps(value))
    return literal("{" + json.dumps(value)[1:-1] + "}" if isinstance(value, list) else str(untagged(value)))


class Schema:
    """The tables are in the schema NAME_tables."""

    def __init__(self, name: str, graph: TableGraph, variants: tuple[Variant, ...], seed: str) -> None:
        self.name, self.graph, self.seed = name, graph, seed
        self.names = {variant.name for variant in variants}
        self.present = {*graph.vertices, *graph.edges}
        self.heaps = [table for table in graph.tables if table.own_end is None]
        self.columns: dict[Table, dict[str, str]] = {}
        self.rows: dict[Table, dict[int, Values]] = {}
        for table in self.heaps:
            self.add_rows(table)
        for table in graph.tables:
            if table.ends:
                self.add_ends(table)

    def has(self, variant: str, table: Table, part: object = "") -> bool:
        assert any(variant == known.name for known in DECLARED)
        return variant in self.names and (" all " in variant or self.random(variant, table, part).random() < 0.6)

    def random(self, purpose: str, table: Table, part: object = "") -> Random:
        return Random(f"{self.seed} {purpose} {table.name} {part}")

    def heap(self, table: Table) -> Table:
        return table if table.own_end is None else table.ends[table.own_end]

    def is_view(self, heap: Table) -> bool:
        return self.has("views", heap) or self.has("materialized views", heap)

    def relation(self, table: Table) -> str:
        return self.heap(table).name + "_view" * self.is_view(self.heap(table))

    def prefix(self, table: Table) -> str:
        return "" if table.own_end is None else table.name + "_"

    def further_row(self, table: Table, number: int, secret: bool) -> Values:
        properties = table.properties(self.random("row", table, number), self.graph.size, number)
        return properties | table.key_of(number) | {"secret": secret, "code": f"c{number}"}

    def add_rows(self, table: Table) -> None:
        self.columns[table] = {name: kind for name, (kind, _) in table.columns.items()} | table.key | \
            {"secret": "boolean"} | ({} if table.ends else {"i": "integer", "code": "text"})
        self.rows[table] = {number: element.properties | table.key_of(number) | {"secret": False, "code": f"c{number}"}
                            for element, number in table.rows.items() if element in self.present}
        if self.is_view(table) or self.has("policies on tables", table):
            for number in range(SECRET_FROM, SECRET_FROM + 1 + len(self.rows[table]) // 2):
                self.rows[table][number] = self.further_row(table, number, True)

    def referred(self, table: Table, end: int) -> dict[str, str]:
        """The vertex table's columns, with their types."""
        by_code = end != table.own_end and not self.is_view(table.ends[end]) and \
            self.has("ends that refer to another column", table, end)
        return {"code": "text"} if by_code else table.ends[end].key

    def referring(self, table: Table, end: int) -> list[str]:
        return [name if end == table.own_end else f"{table.name}_{'st'[end]}_{name}"
                for name in self.referred(table, end)]

    def far_ends(self, table: Table) -> list[int]:
        return [end for end in range(len(table.ends)) if end != table.own_end]

    def reference(self, table: Table, end: int, number: int) -> Values:
        values = table.ends[end].key_of(number) | {"code": f"c{number}"}
        return {own: values[name] for own, name in zip(self.referring(table, end), self.referred(table, end))}

    def foreign_key(self, table: Table, end: int) -> str:
        """Gives "", "valid" or "not valid"."""
        heaps = self.heap(table), table.ends[end]
        if self.has("inheritance", heaps[1]):
            return ""
        if self.has("foreign keys", table, end) or self.has("foreign keys on all tables", table):
            return "valid"
        return "not valid" * (self.has("foreign keys that are not valid", table, end) and
                              not self.has("partitioned tables", heaps[0]))

    def spoilt(self, table: Table, end: int, random: Random) -> list[Values]:
        """The references that make a row no edge."""
        secret = [number for number in self.rows[table.ends[end]] if SECRET_FROM <= number]
        ways = [self.reference(table, end, random.choice(secret))] if secret else []
        if self.has("missing ends", table, end) and \
                (self.foreign_key(table, end) != "valid" or self.has("inheritance", self.heap(table))):
            ways.append(self.reference(table, end, MISSING_FROM + random.randrange(3)) | {"in_child": True})
        if self.has("null ends", table, end):
            ways.append(self.reference(table, end, 0) | {random.choice(self.referring(table, end)): None})
        return ways

    def add_ends(self, table: Table) -> None:
        heap, random = self.heap(table), self.random("ends", table)
        columns, rows = self.columns[heap], self.rows[heap]
        columns |= {self.prefix(table) + name: kind for name, (kind, _) in table.columns.items()}
        for end in self.far_ends(table):
            for own, kind in zip(self.referring(table, end), self.referred(table, end).values()):
                wider = {"smallint": "integer", "integer": "bigint", "text": "varchar"}
                columns[own] = wider.get(kind, kind) if self.has("ends of a wider type", table, end) else kind
        for edge, number in table.rows.items():
            if edge in self.present:
                row = rows[number if table.own_end is None else heap.rows[edge.ends[table.own_end]]]
                row |= {self.prefix(table) + name: value for name, value in edge.properties.items()}
                for end in self.far_ends(table):
                    row |= self.reference(table, end, table.ends[end].rows[edge.ends[end]])
        if table.own_end is None:
            further = range(MISSING_FROM, MISSING_FROM + 2 + len(rows) // 3)
            rows |= {number: self.further_row(table, number, False) for number in further}
        targets = [list(self.rows[vertices]) for vertices in table.ends]
        for number, row in list(rows.items()):
            if self.referring(table, self.far_ends(table)[0])[0] in row:
                continue
            ways = [{}] if row["secret"] else self.spoilt(table, random.choice(self.far_ends(table)), random)
            if ways and all(targets):
                for end in self.far_ends(table):
                    row |= self.reference(table, end, random.choice(targets[end]))
                row |= random.choice(ways)
            elif table.own_end is None:
                del rows[number]

    def has_unique_key(self, heap: Table) -> bool:
        return bool(heap.key) and (self.has("primary keys", heap) or any(
            table.ends[end] is heap and self.foreign_key(table, end)
            for table in self.graph.tables for end in self.far_ends(table)))

    def has_unique_code(self, heap: Table) -> bool:
        return any(table.ends[end] is heap and "code" in self.referred(table, end)
                   for table in self.graph.tables for end in self.far_ends(table))

    def created(self, heap: Table) -> list[str]:
        name, columns, random = heap.name, self.columns[heap], self.random("create", heap)
        defaults = {key: DEFAULTS.get(kind, FRESH) for key, kind in heap.key.items() if key not in heap.columns}
        defaults |= {"secret": "false", "code": FRESH}
        parts = [f"{column} {kind}" + (f" DEFAULT {defaults[column]}" if column in defaults else "")
                 for column, kind in columns.items()]
        sql = [f"CREATE TABLE {name} ({', '.join(parts)})"]
        if self.has("partitioned tables", heap) and not self.has_unique_code(heap):
            moving = [column for column in ("n", "k") if column in columns and not self.has_unique_key(heap)]
            sql[0] += f" PARTITION BY HASH ({[*moving, *heap.key, 'secret'][0]})"
            sql += [f"CREATE TABLE {name}_{i} PARTITION OF {name} FOR VALUES WITH (MODULUS 2, REMAINDER {i})"
                    for i in range(2)]
        places: dict[str, list[str]] = {}
        if inherited := self.has("inheritance", heap):
            sql += [f"CREATE TABLE {name}_child (other integer, {', '.join(reversed(parts))})",
                    f"ALTER TABLE {name}_child INHERIT {name}"]
        for row in random.sample(list(self.rows[heap].values()), len(self.rows[heap])):
            place = name + "_child" * (inherited and ("in_child" in row or random.random() < 0.5))
            places.setdefault(place, []).append(", ".join(constant(row.get(c), kind) for c, kind in columns.items()))
        sql += [f"INSERT INTO {place} ({', '.join(columns)}) VALUES\n  (" + "),\n  (".join(rows) + ")"
                for place, rows in places.items()]
        sql += [f"ALTER TABLE {name} ADD PRIMARY KEY ({', '.join(heap.key)})"] * self.has_unique_key(heap)
        sql += [f"ALTER TABLE {name} ADD UNIQUE (code)"] * self.has_unique_code(heap)
        if self.is_view(heap):
            sql.append(f"CREATE {'MATERIALIZED ' * self.has('materialized views', heap)}VIEW {name}_view AS "
                       f"SELECT * FROM {name} WHERE NOT secret")
        elif self.has("policies on tables", heap):
            condition = random.choice(["NOT secret", "secret::text <> (SELECT 'true')", "secret <> (user <> '')"])
            sql += [f"ALTER TABLE {name} ENABLE ROW LEVEL SECURITY",
                    f"CREATE POLICY visible ON {name} USING ({condition})"]
        return sql

    def constrained(self, table: Table) -> list[str]:
        heap, random = self.heap(table), self.random("indexes", table)
        sql, indexes = [], []
        for end in self.far_ends(table):
            own = self.referring(table, end)
            if validity := self.foreign_key(table, end):
                sql.append(f"ALTER TABLE {heap.name} ADD FOREIGN KEY ({', '.join(own)}) "
                           f"REFERENCES {table.ends[end].name} ({', '.join(self.referred(table, end))})"
                           f"{' NOT VALID' * (validity != 'valid')}")
            if self.has("ends that are not null", table, end):
                sql += [f"ALTER TABLE {heap.name} ALTER {column} SET NOT NULL" for column in own
                        if all(row.get(column) is not None for row in self.rows[heap].values())]
            if self.has("indexes on ends", table, end):
                indexes.append(f"({', '.join(random.sample(own, len(own)))})")
            if self.has("covering indexes on all ends", table):
                indexes.append(random.choice(["(%s, %s)", "(%s) INCLUDE (%s)"]) %
                               (", ".join(own), ", ".join(self.referring(table, 1 - end))))
            if self.has("partial and descending indexes on ends", table, end):
                indexes.append(random.choice([f"({', '.join(own)}) WHERE {self.prefix(table)}w > 0", f"({own[-1]})",
                                              f"({' DESC, '.join(own)} DESC)", f"USING hash ({own[0]})",
                                              f"({self.prefix(table)}w, {own[0]})"]))
        if self.has("indexes on columns", table):
            names = [self.prefix(table) + name for name in table.columns if name != "m"]
            indexes += [f"({', '.join(random.sample(names, random.choice([1, 1, 2])))})" for _ in range(5)]
        indexed = self.relation(heap) if self.has("materialized views", heap) else heap.name
        return sql + [f"CREATE INDEX ON {indexed} {index}" for index in indexes]

    def declaration(self, table: Table) -> str:
        text = f"{self.relation(table)} AS {table.name}"
        if table.key and (self.is_view(table) or not self.has_unique_key(table)):
            text += f" KEY ({', '.join(table.key)})"
        for end, word in enumerate(("SOURCE", "DESTINATION")[:len(table.ends)]):
            text += (f" {word} KEY ({', '.join(self.referring(table, end))}) "
                     f"REFERENCES {table.ends[end].name} ({', '.join(self.referred(table, end))})")
        forms = {name: "CASE WHEN NOT secret THEN %s END" if self.has("computed properties", table) and
                 self.has("computed properties", table, name) else "%s" for name in table.columns}
        properties = [f"{form % (self.prefix(table) + name)} AS {name}" for name, form in forms.items()]
        text += f" LABEL {table.labels[0]} PROPERTIES ({', '.join(properties + ['i'] * (not table.ends))})"
        others = table.labels[1:] + "Z" * (bool(table.ends) and self.has("a second label on edges", table))
        return text + "".join(f" LABEL {label} NO PROPERTIES" for label in others)

    def sql(self) -> list[str]:
        name, tables = self.name, self.graph.tables
        sql = [f"CREATE SCHEMA {name}_tables", f"SET search_path = {name}_tables, public", COLLATIONS,
               "CREATE DOMAIN amount AS integer CHECK (VALUE > -1000000)", "CREATE SEQUENCE fresh START 20000"]
        sql += [statement for heap in self.heaps for statement in self.created(heap)]
        sql += [statement for table in tables for statement in self.constrained(table)]
        for heap in self.heaps:
            sql += [f"ANALYZE {heap.name}"] * self.has("tables analysed", heap)
            sql += [f"VACUUM ANALYZE {heap.name}"] * self.has("tables vacuumed", heap)
            if self.has("tables vacuumed, then updated", heap):
                sql += [f"VACUUM {heap.name}", f"UPDATE {heap.name} SET secret = secret WHERE hashtid(ctid) % 3 = 0"]
        vertices, edges = (",\n  ".join(self.declaration(table) for table in tables if bool(table.ends) == are_edges)
                           for are_edges in (False, True))
        sql.append(f"SELECT FROM gql($$CREATE PROPERTY GRAPH {name} VERTEX TABLES (\n  {vertices})\n"
                   f"EDGE TABLES (\n  {edges})$$)")
        if "policies on tables" in self.names:
            sql += [CREATE_ROLE, f"GRANT USAGE ON SCHEMA {name}, {name}_tables TO {ROLE}",
                    f"GRANT ALL ON fresh TO {ROLE}", f"GRANT ALL ON ALL TABLES IN SCHEMA {name}_tables TO {ROLE}"]
        return [*sql, "RESET search_path"]
