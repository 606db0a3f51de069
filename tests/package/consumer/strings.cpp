// A C++ library that knows nothing of rcv. Its blocks pass between its own code and libstdc++'s,
// which works only if every form of new and delete belongs to one allocator.
#include <string>
#include <vector>

extern "C" size_t join_words(size_t count)
{
    std::string text;
    for (const std::string &word : std::vector<std::string>(count, std::string(40, 'w')))
        text += word;
    return text.size();
}
