"""The floor: Starlette and asyncpg with no GraphQL. Each route's SQL is written for it alone.

It checks the token, the sign-in, the caller's right and the consent gate, and it audits.
"""

import os
from contextlib import asynccontextmanager
from functools import lru_cache

import asyncpg
import jwt
import orjson
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from benchmarks.compare.data import SECRET_KEY
from cohortgate.core.keys import Keys

KEY = Keys(SECRET_KEY).sign_in
CALLER = """(SELECT user_id FROM sign_ins JOIN users ON users.id = user_id
  WHERE sign_ins.id = $1 AND expires_at > now() AND status IN ('verified', 'unverified'))"""
SITES = f"""(SELECT array_agg(target_id) FROM privileges WHERE user_id = {CALLER} AND role = '%s'
  AND (expires_at IS NULL OR expires_at > now()))::uuid[]"""
PRIVILEGES = """(SELECT json_agg(json_build_object(
    'scope', scope, 'role', role, 'targetId', target_id) ORDER BY created_at)
  FROM (SELECT scope, role, target_id, created_at FROM privileges WHERE user_id = u.id
        AND (expires_at IS NULL OR expires_at > now())
        UNION ALL SELECT 'institution', 'member', institution_id, created_at FROM memberships
        WHERE user_id = u.id AND status = 'accepted') AS held)"""
NAMES = "'id', u.id, 'username', username, 'firstName', first_name, 'lastName', last_name"
ANSWERS = """(SELECT json_agg(json_build_object('key', key, 'choiceCode', value->>'choice')
    ORDER BY position)
  FROM answers JOIN survey_items i ON i.id = item_id
  WHERE response_id = r.id AND superseded_at IS NULL)"""
CONSENTED = """EXISTS (SELECT FROM consents c JOIN consent_types t ON t.id = consent_type_id
  WHERE c.user_id = %s AND is_informed_consent AND c.status = 'active'
  AND (expires_at IS NULL OR expires_at > now()))"""


def audited(selection):
    """An entry as large as ours, waiting for its seal. Its signature is not a real one."""
    return f"""entry AS (INSERT INTO audit_entries (id, occurred_at, signature,
          kind, actor_id, action, object_ids, subject_ids)
        SELECT uuidv7(), now(), sha256(''), {selection} RETURNING id),
      waiting AS (INSERT INTO audit_unsealed SELECT id FROM entry)"""


READS = {
    "viewer": f"""SELECT json_build_object('viewer', json_build_object(
      {NAMES}, 'email', email, 'privileges', {PRIVILEGES})) FROM users u WHERE id = {CALLER}""",
    "survey": f"""SELECT json_build_object('survey', json_build_object(
      'id', s.id, 'name', name->>'en',
      'items', (SELECT json_agg(json_build_object('key', key, 'required', required,
          'question', json_build_object('id', q.id, 'type', q.type, 'text', q.text->>'en',
            'choices', (SELECT json_agg(json_build_object('code', code, 'text', c.text->>'en')
                ORDER BY c.position) FROM choices c WHERE question_id = q.id))) ORDER BY position)
        FROM survey_items i JOIN questions q ON q.id = question_id WHERE survey_id = s.id),
      'myResponse', (SELECT json_build_object('id', r.id, 'status', r.status, 'answers', {ANSWERS})
        FROM responses r WHERE survey_id = s.id AND user_id = {CALLER}
        ORDER BY number DESC LIMIT 1))) FROM surveys s WHERE id = $2""",
    "directory": f"""SELECT json_build_object('users', json_build_object('nodes',
      json_agg(json_build_object({NAMES},
        'memberships', (SELECT json_agg(json_build_object('id', m.id, 'status', status,
            'isInvestigator', is_investigator,
            'institution', json_build_object('id', i.id, 'code', code, 'name', name)))
          FROM memberships m JOIN institutions i ON i.id = institution_id WHERE user_id = u.id),
        'privileges', {PRIVILEGES}) ORDER BY by_last_name, u.id)))
      FROM (SELECT id, username, first_name, last_name, by_last_name FROM users WHERE id IN (
              SELECT user_id FROM memberships WHERE institution_id = ({SITES % "admin"})[1])
            ORDER BY by_last_name, id LIMIT 100) AS u""",
    "responses": f"""WITH page AS (
        SELECT r.*, study_id FROM responses r JOIN enrollments USING (user_id)
        WHERE site_id = ({SITES % "coordinator"})[1] AND {CONSENTED % "r.user_id"}
        ORDER BY r.created_at, r.id LIMIT 50),
      {audited(f"'read', {CALLER}, 'responses', array_agg(id::text), array_agg(user_id) FROM page")}
      SELECT json_build_object('responses', json_build_object('nodes', json_agg(json_build_object(
        'id', r.id, 'status', status, 'participant', json_build_object('studyId', study_id),
        'answers', {ANSWERS}) ORDER BY created_at, id))) FROM page r""",
}
LOCK = f"SELECT id, {CONSENTED % 'users.id'} FROM users WHERE id = {CALLER} FOR NO KEY UPDATE"
SUBMIT = f"""WITH response AS (
    INSERT INTO responses (survey_id, user_id, number, status, completed_at)
    SELECT $1, $2, coalesce(max(number), 0) + 1, 'completed', now() FROM responses
    WHERE survey_id = $1 AND user_id = $2 RETURNING id),
  {audited("'write', $2, 'response.save', ARRAY[id::text], ARRAY[$2] FROM response")},
  revised AS (INSERT INTO revisions (response_id, number, actor_id, source)
    SELECT id, 1, $2, 'participant' FROM response),
  stored AS (INSERT INTO answers (response_id, item_id, repetition, value, language, answered_at)
    SELECT response.id, i.id, '{{}}', jsonb_build_object('choice', code), 'en', now()
    FROM response, unnest($3::text[], $4::text[]) AS given (key, code)
    JOIN survey_items i USING (key) JOIN choices USING (question_id, code)
    WHERE survey_id = $1 RETURNING 1)
  SELECT count(*) FROM stored"""
SUBMITTED = '{"answersSubmit":{"response":{"status":"completed"},"userErrors":[]}}'


async def submit(pool, sign_in, given):
    keys, codes = ([answer[name] for answer in given["answers"]] for name in ("key", "choiceCode"))
    async with pool.acquire() as connection, connection.transaction():
        user_id, has_consent = await connection.fetchrow(LOCK, sign_in)
        stored = has_consent and await connection.fetchval(
            SUBMIT, given["surveyId"], user_id, keys, codes
        )
        if stored != len(keys):
            raise ValueError("The consent is missing, or an answer does not fit.")
    return SUBMITTED


@lru_cache(maxsize=10_000)
def sign_in_of(token):
    """Remembered, as cohortgate does. The sign-in's row says when it ends."""
    return jwt.decode(token, KEY, algorithms=["HS256"], issuer="cohortgate")["sid"]


async def respond(request):
    sign_in = sign_in_of(request.headers["authorization"].removeprefix("Bearer "))
    name, variables = request.path_params["name"], orjson.loads(await request.body())["variables"]
    if name == "submit":
        data = await submit(request.state.pool, sign_in, variables["input"])
    else:
        data = await request.state.pool.fetchval(READS[name], sign_in, *variables.values())
    return Response(f'{{"data":{data}}}', media_type="application/json")


async def no_reset(_connection):
    """By default asyncpg sends a statement for each connection that comes back."""


@asynccontextmanager
async def lifespan(_app):
    size = int(os.environ["POOL_SIZE"])
    async with asyncpg.create_pool(
        os.environ["DATABASE_URL"],
        min_size=size,
        max_size=size,
        reset=no_reset,
        server_settings={"jit": "off"},
    ) as pool:
        yield {"pool": pool}


app = Starlette(routes=[Route("/{name}", respond, methods=["POST"])], lifespan=lifespan)
