-- wrk's side of a run: it sends what the plan says (see rows.js) and checks every answer.
-- wrk does not tell which connection an answer came on, so each answer queues the request that follows from it.
local plan, script
local queue, head, tail = {}, 1, 0
-- Global, because done() reads them from another Lua state.
completed, failure = 0, nil

local function enqueue(request)
  tail = tail + 1
  queue[tail] = request
end

local function cycle(list)
  local n = 0
  return function()
    n = n % #list + 1
    return list[n]
  end
end

local function has(text, part)
  return text:find(part, 1, true) ~= nil
end

local function is_expected(status, body)
  for _, part in ipairs(plan.expected) do
    if not has(body, part) then return false end
  end
  return status == 200
end

local function get(path, headers)
  return wrk.format('GET', path, headers)
end

local function post(to, body)
  local headers = { ['Content-Type'] = 'application/x-www-form-urlencoded', Authorization = to.authorization, Cookie = to.cookie }
  return wrk.format('POST', to.path, headers, body)
end

local function code_in(location)
  return has(location, plan.callback .. '?') and location:match('[?&]code=([^&]+)')
end

local function complete()
  completed = completed + 1
  return true
end

-- Each gives `begin`, the first request of a sequence, and `accept`, which is true for a right answer.
local scripts = {}

function scripts.repeated()
  local requests = {}
  for n, body in ipairs(plan.bodies) do requests[n] = post(plan.endpoint, body) end
  return {
    begin = cycle(requests),
    accept = function(status, body) return is_expected(status, body) and complete() end,
  }
end

-- Every token is sent once and every answer must bring a new one, so a grace period never answers.
function scripts.refresh()
  local seen = {}
  local function continue_with(token)
    seen[token] = true
    enqueue(post(plan.endpoint, 'grant_type=refresh_token&refresh_token=' .. token))
  end
  for _, token in ipairs(plan.tokens) do continue_with(token) end
  return {
    begin = function()
      failure = failure or 'the chains of refresh tokens ran out'
      return get('/')
    end,
    accept = function(status, body)
      local token = body:match('"refresh_token":"([^"]+)"')
      if not token or seen[token] or not is_expected(status, body) then return false end
      continue_with(token)
      return complete()
    end,
  }
end

function scripts.signed_in()
  local requests = {}
  for n, visit in ipairs(plan.visits) do requests[n] = get(visit.path, { Cookie = visit.cookie }) end
  return {
    begin = cycle(requests),
    accept = function(status, body, location)
      if location then
        local code, visit = code_in(location), plan.visits[tonumber(location:match('[?&]state=(%d+)'))]
        if not code or not visit then return false end
        enqueue(post(plan.endpoint, visit.redemption .. '&code=' .. code))
        return true
      end
      local token = body:match('"access_token":"([^"]+)"')
      if not token then return status == 200 and has(body, '"email":"user') and complete() end
      enqueue(get(plan.userinfo, { Authorization = 'Bearer ' .. token }))
      return is_expected(status, body)
    end,
  }
end

-- The session's cookie is never sent back, so every authorization request leads to the form.
function scripts.password()
  local credentials = cycle(plan.credentials)
  local function path_of(url) return url:sub(#plan.origin + 1) end
  return {
    begin = cycle({ get(plan.path, { Cookie = plan.cookie }) }),
    accept = function(status, body, location)
      if location then
        if code_in(location) then return complete() end
        if not has(location, plan.origin .. '/') then return false end
        enqueue(get(path_of(location), { Cookie = plan.cookie }))
        return true
      end
      local action = body:match('<form[^>]* action="([^"]+)"')
      local flow, csrf = body:match('name="flow" value="([^"]+)"'), body:match('name="csrf" value="([^"]+)"')
      -- A refused sign-in shows the form again, also with 200, but with the name filled in.
      if status ~= 200 or not (action and flow and csrf) or has(body, 'value="user') then return false end
      enqueue(post({ path = path_of(action), cookie = plan.cookie }, 'flow=' .. flow .. '&csrf=' .. csrf .. '&' .. credentials()))
      return true
    end,
  }
end

function init(args)
  plan = dofile(args[1])
  script = scripts[plan.script]()
end

function request()
  if head > tail then return script.begin() end
  local queued = queue[head]
  queue[head], head = nil, head + 1
  return queued
end

function response(status, headers, body)
  local location = headers.location or headers.Location
  if script.accept(status, body, location) then return end
  failure = failure or string.format('%d %s', status, location or (body:match('<main.*') or body):sub(1, 1000))
  wrk.thread:stop()
end

local only_thread

function setup(thread)
  only_thread = thread
end

function done(summary, latency)
  local errors = summary.errors
  if only_thread:get('failure') then print('unexpected answer: ' .. only_thread:get('failure')) end
  print(string.format(
    'result {"completed":%d,"seconds":%f,"p50Ms":%f,"p99Ms":%f,"cpuSeconds":%f,"errors":%d}',
    only_thread:get('completed'), summary.duration / 1e6, latency:percentile(50) / 1e3, latency:percentile(99) / 1e3, os.clock(),
    errors.connect + errors.read + errors.write + errors.status + errors.timeout + (only_thread:get('failure') and 1 or 0)))
end
