"""One call is one record, however its legs are spread over files."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tasador.intake.reading import read_upload
from tasador.model.period import FOREVER, Period
from tasador.model.records.feeds import Feed
from tasador.model.records.shards import EVERY_LINE
from tasador.rating.output.doubts import leg_doubts
from tasador.rating.records.accepted import read_accepted
from tasador.sql.database import open_database, quoted

LINE, PEER = "447700900001", "02079460000"


class Stored:
    """Texts read as uploads. A text with a query is stored as that query changes it."""

    withdrawn = ()

    def __init__(self, db, uploads):
        self.paths, text_path = [], db.scratch / "upload"
        for number, upload in enumerate(uploads):
            text, change = upload if isinstance(upload, tuple) else (upload, "")
            text_path.write_text(text)
            with read_upload(text_path, "file", "usage", Feed(path="*"), f"file{number}") as reading:
                [(_, part)] = reading.parts
                self.paths.append(db.scratch / f"{number}.parquet")
                db.run(f"copy (select * {change} from {quoted(part.path)}) to {quoted(self.paths[-1])}")

    def files(self, shard, since, until):
        return self.paths


def accepted(*uploads):
    """The (duration, peer) of each call, how many rows they stand for, and how many legs are in doubt."""
    with open_database() as db:
        records = read_accepted(db, Stored(db, uploads), EVERY_LINE, 0, FOREVER).accepted
        doubts = leg_doubts(db, Period(2025, 3), records, 0, FOREVER)
        doubted = sum(db.value(f"select count(*) from ({cases.query})") for cases in doubts)
        calls = db.rows(f"select duration_s, peer from {records.rows} order by all")
        return calls, db.value(f"select sum(copies) from {records.rows}"), doubted


def asterisk(call, legs, seconds):
    """The rows of a call that passes through a Local channel between each two legs."""
    locals_ = [f"Local/{PEER}@out-{call}{n}" for n in range(legs - 1)]
    channels = [f"PJSIP/201-{call}", *(f"{name};2" for name in locals_)]
    reached = [*(f"{name};1" for name in locals_), f"PJSIP/telco-{call}"]
    return [
        f",{LINE},{PEER},out,x,{channel},{other},Dial,x,2025-03-03 10:00:00,2025-03-03 10:00:00,"
        f"2025-03-03 10:01:00,{seconds},{seconds},ANSWERED,DOCUMENTATION,1740996000.{call}{n},\n"
        for n, (channel, other) in enumerate(zip(channels, reached, strict=True))
    ]


def freeswitch_row(uuid, other, seconds, peer=PEER):
    stamps = "2025-03-03 10:00:00,2025-03-03 10:00:00,2025-03-03 10:01:00"
    return f"x,{LINE},{peer},default,{stamps},{seconds},{seconds},NORMAL_CLEARING,{uuid},{other},,PCMU,PCMU\n"


def freeswitch(call, legs, seconds):
    """The last leg names the one before it in odd calls, and none in even ones."""
    names = [f"{call}-{9 - n}" for n in range(legs)]
    others = [*names[1:], names[-2] if call % 2 and legs > 1 else ""]
    return [freeswitch_row(name, other, seconds) for name, other in zip(names, others, strict=True)]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.sampled_from([asterisk, freeswitch]),
    st.lists(st.tuples(st.integers(1, 4), st.sampled_from([60, 61])), min_size=1, max_size=4),
    st.data(),
)
def test_each_call_is_accepted_once_under_any_split_and_order(switch, calls, data):
    rows = [row for number, call in enumerate(calls) for row in switch(number, *call)]
    rows = data.draw(st.permutations(rows + data.draw(st.lists(st.sampled_from(rows), max_size=3))))
    files = {}
    for row in rows:
        files.setdefault(data.draw(st.integers(0, 2)), []).append(row)
    expected = sorted((seconds, PEER) for _, seconds in calls)
    assert accepted(*map("".join, files.values())) == (expected, len(rows), 0)


def test_linked_legs_that_differ_are_each_billed():
    first = freeswitch_row("a", "b", 60)
    assert accepted(first, freeswitch_row("b", "", 59)) == ([(59, PEER), (60, PEER)], 2, 1)
    assert accepted(first, freeswitch_row("b", "", 60, "201")) == ([(60, PEER), (60, "201")], 2, 0)


def test_legs_stored_without_links_are_not_billed_again_when_their_file_has_grown():
    early, later = "".join(asterisk(1, 2, 60)), "".join(asterisk(2, 2, 30))
    unlinked = (early, "exclude (leg_id, linked_leg)")
    assert accepted(unlinked, early + later) == ([(30, PEER), (60, PEER)], 6, 0)


def test_a_record_whose_peer_was_lent_a_calling_code_is_recognised_when_it_comes_again():
    text = "record_id,line,service,started_at,duration_s,peer\n"
    text += "1,234150000000001,voice,1740996000,60,447700900123\n"
    lent = (text, "replace ('+234' || peer as peer)")
    assert accepted(lent, text) == ([(60, "447700900123")], 2, 0)
