"""The Lua that makes each write atomic. It compares and copies text, and does no arithmetic."""

TORN = "torn"
"""A source's position during a write. If the script fails part-way, this is left to show it."""

WRITE = f"""
local root, positions = KEYS[1], KEYS[2]
local rebuild, source, before, after = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
if redis.call('HGET', root, 'rebuild') ~= rebuild then return 'Redis was emptied' end
if (redis.call('HGET', positions, source) or '') ~= before then
    return 'the position of ' .. source .. ' has moved'
end
local write = cjson.decode(ARGV[5])
redis.call('HSET', positions, source, '{TORN}')
for _, command in ipairs(write.commands) do
    redis.call(unpack(command))
end
for _, append in ipairs(write.appends) do
    local key, fields, lines = append[1], append[2], append[3]
    local old, new = redis.call('HMGET', key, unpack(fields)), {{}}
    for i, field in ipairs(fields) do
        new[2 * i - 1] = field
        new[2 * i] = old[i] and (old[i] .. '\\n' .. lines[i]) or lines[i]
    end
    redis.call('HSET', key, unpack(new))
end
redis.call('HSET', positions, source, after)
redis.call('PUBLISH', write.channel, write.written)
return false
"""

START_OVER = """
-- Of the replicas that find one rebuild unusable, only the first starts another.
if (redis.call('HGET', KEYS[1], 'rebuild') or '') ~= ARGV[1] then return false end
redis.call('DEL', KEYS[1])
redis.call('HSET', KEYS[1], 'rebuild', ARGV[2])
for i = 3, #ARGV do redis.call('HSET', KEYS[1], 'behind:' .. ARGV[i], '') end
return true
"""

FALL_BEHIND = """
if redis.call('HGET', KEYS[1], 'rebuild') == ARGV[1] then
    for i = 2, #ARGV do redis.call('HSET', KEYS[1], 'behind:' .. ARGV[i], '') end
end
"""

CAUGHT_UP = """
if redis.call('HGET', KEYS[1], 'rebuild') == ARGV[1] then
    redis.call('HDEL', KEYS[1], 'behind:' .. ARGV[2])
end
"""
