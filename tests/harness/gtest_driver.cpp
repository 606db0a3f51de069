// Turns each C scenario into a GoogleTest test.
#include <gtest/gtest.h>

#include "harness/scenario.h"

namespace
{

class Scenario : public testing::Test
{
public:
    explicit Scenario(const scenario *which) : which_(which) {}

    void TestBody() override
    {
        if (const char *reason = scenario_run(which_))
            GTEST_SKIP() << reason;
    }

private:
    const scenario *which_;
};

} // namespace

int main(int argc, char **argv)
{
    testing::InitGoogleTest(&argc, argv);
    for (size_t i = 0; const scenario *s = scenario_at(i); i++)
        testing::RegisterTest(s->suite, s->name, nullptr, nullptr, __FILE__, __LINE__,
                              [s]() -> Scenario * { return new Scenario(s); });
    return RUN_ALL_TESTS();
}
