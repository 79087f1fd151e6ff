"""The tables of a site's three databases. A released migration never changes: add another."""

from sqlite_utils import Database, Migrations

FORMAT_VERSION = 1
SITE, RESULTS, CACHE = Migrations("site"), Migrations("results"), Migrations("cache")
RESULTS_VERSION = CACHE_VERSION = 1


@SITE()
def site_1(db: Database) -> None:
    db.executescript("""
        create table events (
            id text not null unique, device text not null, counter integer not null,
            kind text not null, scan text, line blob not null, journal_end integer primary key
        );
        create index events_order on events (counter);
        create index events_kind on events (kind);
        create index events_scan on events (scan);
        create table scans (
            position integer primary key, id text not null unique, event text not null,
            name text not null, points integer not null, rejected integer not null,
            min_x real, min_y real, min_z real, max_x real, max_y real, max_z real,
            pages text not null, origin text not null, view text not null
        );
        create table pages (
            x integer, y integer, z integer, frames integer not null, hash blob not null,
            returns integer not null, occupied integer not null, free integer not null,
            primary key (x, y, z)
        ) without rowid;
        create table frames (
            id integer primary key,
            seen blob not null, hits blob not null, derived blob not null, paths blob not null
        );
        create table totals (hash blob not null, occupied integer not null, free integer not null);
        insert into totals values (zeroblob(16), 0, 0);
        pragma user_version = 1;
    """)


@RESULTS()
def results_1(db: Database) -> None:
    db.executescript("""
        create table results (
            position integer primary key, id text not null unique, kind text not null,
            settings text not null, digest text not null, answer text not null
        );
        create index results_kind on results (kind);
        pragma user_version = 1;
    """)


@CACHE()
def cache_1(db: Database) -> None:
    db.executescript("""
        create table cache (key text primary key, state text not null, arrays blob not null);
        pragma user_version = 1;
    """)
