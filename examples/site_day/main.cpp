// A day of load management on virtual time: site-day [mixed|heidelberg] [SEED] [FILE.svg]
#include <fstream>
#include <iostream>

#include "chart.hpp"

int main(int count, char** words) {
  using namespace site_day;
  const std::string site = count > 1 ? words[1] : "mixed";
  const std::string seed = count > 2 ? words[2] : "1";
  const bool is_seed = !seed.empty() && seed.size() < 10 &&
                       seed.find_first_not_of("0123456789") == std::string::npos;
  if ((site != "mixed" && site != "heidelberg") || !is_seed || count > 4) {
    std::cerr << "usage: site-day [mixed|heidelberg] [SEED] [FILE.svg]\n";
    return 2;
  }

  const auto park = site == "mixed" ? mixed_site() : heidelberg_site();
  auto day = play(*park, story_teller{*park, static_cast<unsigned>(std::stoul(seed))}.tell());

  const bool unexcused = day.longest_overload[surprise::none] != 0s;
  const auto seconds = [&](surprise kind) { return day.longest_overload[kind] / 1.0s; };
  std::cout << std::lround(day.kilowatt_hours) << " kWh charged, and "
            << std::round(day.steady_share * 1000) / 10 << "% of the usable current in "
            << day.steady_time / 1h << " steady hours.\n"
            << "Under the limit again " << seconds(surprise::household)
            << " s after a jump in household load, and " << seconds(surprise::reboot)
            << " s after a power cut. Other overloads: " << (unexcused ? "SOME" : "none") << ".\n";
  if (count > 3) {
    std::ofstream file{words[3]};
    draw_svg(file, day.minutes, park->options.limit_amps[0]);
    if (!file.flush()) {
      std::cerr << "the chart could not be written\n";
      return 1;
    }
  }
  return day.keeps_the_promises() ? 0 : 1;
}
