// Runs the targets on given inputs, without libFuzzer. In each DIR, a folder is a target's.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>

#include "support/target.hpp"

namespace {

namespace fs = std::filesystem;

constexpr std::string_view usage =
    "usage: fuzz-replay list         names the targets\n"
    "       fuzz-replay seed DIR     writes their seeds to DIR/TARGET/\n"
    "       fuzz-replay run [DIR]... runs the seeds, and the files in each DIR/TARGET/\n";

void run(const fuzz::target& target, const fuzz::bytes& data) {
  fuzz::input in{data};
  target.run(in);
}

void write_seeds(const fs::path& root) {
  for (const auto& [name, target] : fuzz::targets()) {
    fs::create_directories(root / name);
    for (int number = 0; const auto& data : target.seeds()) {
      std::ofstream file{root / name / std::to_string(number++), std::ios::binary};
      file.exceptions(std::ios::failbit | std::ios::badbit);
      file << fuzz::text_of(data) << std::flush;
    }
  }
}

void run_seeds() {
  for (const auto& [name, target] : fuzz::targets()) {
    const auto seeds = target.seeds();
    std::cout << name << ": " << seeds.size() << " seeds" << std::endl;
    fuzz::expect(!seeds.empty(), "a target has seeds");
    for (const auto& data : seeds) run(target, data);
  }
}

void run_files(const fs::path& root) {
  for (const auto& folder : fs::directory_iterator{root}) {
    const auto target = fuzz::targets().find(folder.path().filename().string());
    if (target == fuzz::targets().end()) {
      throw std::runtime_error{folder.path().string() + " is not named after a target"};
    }
    for (const auto& entry : fs::directory_iterator{folder}) {
      std::cout << entry.path().string() << std::endl;
      std::ifstream file{entry.path(), std::ios::binary};
      if (!file) throw std::runtime_error{"cannot read " + entry.path().string()};
      run(target->second, {std::istreambuf_iterator<char>{file}, {}});
    }
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string_view command = argc > 1 ? argv[1] : "";
  if (command == "list" && argc == 2) {
    for (const auto& entry : fuzz::targets()) std::cout << entry.first << '\n';
  } else if (command == "seed" && argc == 3) {
    write_seeds(argv[2]);
  } else if (command == "run") {
    run_seeds();
    for (int i = 2; i < argc; ++i) run_files(argv[i]);
  } else {
    std::cerr << usage;
    return 2;
  }
  return 0;
} catch (const std::exception& failure) {
  std::cerr << "fuzz-replay: " << failure.what() << '\n';
  return 1;
}
