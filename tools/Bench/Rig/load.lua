-- Arguments: a file of requests, the pattern of a right answer, and "cycle" or "rotate". See Load.cs.
local requests, taken, expected, rotates, only_thread = {}, 0, nil, false, nil
right, wrong = 0, 0

local function build(path, token, form, proof)
  local headers = {}
  if token ~= "" then headers["Authorization"] = "Bearer " .. token end
  if proof and proof ~= "" then headers["Authorization"], headers["DPoP"] = "DPoP " .. token, proof end
  if form == "" then return wrk.format("GET", path, headers) end
  if form:sub(1, 1) == "{" then
    headers["Content-Type"] = "application/json"
    return wrk.format("PUT", path, headers, form)
  end
  headers["Content-Type"] = "application/x-www-form-urlencoded"
  return wrk.format("POST", path, headers, form)
end

function setup(thread)
  only_thread = thread
end

function init(args)
  for line in io.lines(args[1]) do
    requests[#requests + 1] = build(line:match("^(.-)\t(.-)\t([^\t]*)\t?(.*)$"))
  end
  expected, rotates = args[2], args[3] == "rotate"
end

function request()
  if rotates then return table.remove(requests, 1) end
  taken = taken % #requests + 1
  return requests[taken]
end

function response(status, _, body)
  if not (status .. " " .. (body or "")):find(expected) then
    wrong = wrong + 1
    return
  end
  right = right + 1
  if rotates then
    local token = body:match('"refresh_token":%s*"(.-)"')
    requests[#requests + 1] = build("/connect/token", "", "grant_type=refresh_token&client_id=spa&refresh_token=" .. token)
  end
end

function done(summary, latency)
  local lost = summary.errors.connect + summary.errors.read + summary.errors.write + summary.errors.timeout
  io.write(string.format("RESULT %d %d %d %d %d",
    only_thread:get("right"), only_thread:get("wrong") + lost, summary.duration, latency:percentile(50), latency:percentile(99)))
end
