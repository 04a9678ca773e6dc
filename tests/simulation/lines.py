"""What must be true of live state when a simulation has settled."""

import json
from functools import cache

from tasador.live.dynamo import DynamoLive
from tasador.live.lag.backlog import exact_record
from tasador.model.records.shards import EVERY_LINE
from tasador.rating.state import line_states
from tasador.steps.inputs import load_inputs, open_session
from tests.simulation.books import clean_folder, take_in
from tests.simulation.story import LINES
from tests.support.cloud_template import BUCKET


def check_lines(cloud, acts):
    found = {line: exact_record(cloud.store, DynamoLive(BUCKET), line).state for line in LINES}
    assert found == _clean_states(acts), "live state is not as in a clean run"
    logs = [json.loads(cloud.store.get(listed.key)) for listed in cloud.store.list("actions/")]
    logged = {action["id"]: action for log in logs for action in log["actions"]}
    published = {event["detail"]["id"]: event["detail"] for event in cloud.actions()}
    assert published == logged, "an action was lost or altered"
    assert "quota_100" in {action["type"] for action in logged.values()}, "a used-up quota went untold"


@cache
def _clean_states(acts):
    with clean_folder() as store:
        take_in(store, [upload for act in acts for upload in act.uploads])
        with open_session(load_inputs(store)) as session:
            return line_states(session.subscription_index, session.usage, LINES, acts[-1].now, EVERY_LINE)
