"""Checks that REINDEX CONCURRENTLY disturbs no cursor, whether that is reading the old index or has yet to open it."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg2

EDGES = 5000


def connect():
    connection = psycopg2.connect("")
    connection.autocommit = True
    return connection.cursor()


def wait_for(db, phase):
    for _ in range(3000):
        db.execute("SELECT FROM pg_stat_progress_create_index WHERE phase = %s AND current_locker_pid <> 0", [phase])
        if db.rowcount:
            return
        time.sleep(0.01)
    raise TimeoutError(phase)


admin, holder, reader, watcher = connect(), connect(), connect(), connect()
admin.execute(f"""SELECT gql('CREATE GRAPH graph');
    INSERT INTO graph.vertex (id) SELECT generate_series(0, {EDGES});
    INSERT INTO graph.edge (type, source, target) SELECT 'T', i - 1, i FROM generate_series(1, {EDGES}) i""")

# An old snapshot holds the REINDEX just before it swaps the indexes.
holder.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
admin.execute("SELECT txid_current()")
with ThreadPoolExecutor() as pool:
    rebuilt = pool.submit(admin.execute, "REINDEX INDEX CONCURRENTLY graph.edge_type_idx")
    wait_for(watcher, "waiting for old snapshots")
    watcher.execute("SELECT txid_current()")
    reader.execute("BEGIN")
    for name in ("started", "waiting"):
        reader.execute(f"DECLARE {name} NO SCROLL CURSOR FOR SELECT * FROM gql('MATCH ()-[:T]->(b) RETURN id(b)')")
    reader.execute("FETCH 1 started")
    holder.execute("COMMIT")
    wait_for(watcher, "waiting for readers before marking dead")

    # Any new lock brings in the news.
    reader.execute("SELECT FROM pg_largeobject_metadata")
    moved = []
    for name in ("started", "waiting"):
        reader.execute(f"MOVE ALL {name}")
        moved.append(reader.rowcount)
    reader.execute("COMMIT")
    rebuilt.result()
assert moved == [EDGES - 1, EDGES], moved
