-- The planner gives each call that may write its turn.

ALTER FUNCTION gql.execute(text, jsonb, jsonb) SUPPORT gql.inline_support;
