// The peers of benches/arrangements.py: Boost's Sloan ordering, and annealing by swaps.

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/sloan_ordering.hpp>
#include <chrono>
#include <cmath>
#include <random>
#include <vector>

using Properties = boost::property<
    boost::vertex_color_t, boost::default_color_type,
    boost::property<boost::vertex_degree_t, int, boost::property<boost::vertex_priority_t, double>>>;
using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Properties>;

// Orders a connected graph. Returns the seconds that this took, without the building of Boost's graph.
extern "C" double sloan(int n, const int *starts, const int *columns, double distance_weight,
                        double degree_weight, int *order) {
  Graph graph(n);
  for (int row = 0; row < n; row++)
    for (int at = starts[row]; at < starts[row + 1]; at++)
      if (columns[at] > row) boost::add_edge(row, columns[at], graph);
  auto started = std::chrono::steady_clock::now();
  boost::sloan_ordering(graph, order, get(boost::vertex_color, graph), boost::make_degree_map(graph),
                        get(boost::vertex_priority, graph), distance_weight, degree_weight);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
}

// Tries so many swaps of two sites that are at most `reach` apart, and leaves the best order in `order`.
// The temperature falls from `heat` times the first value to a thousandth of that.
extern "C" void anneal(int n, const double *weights, bool is_cut, int swaps, int reach, double heat,
                       int *order) {
  std::vector<int> sites(order, order + n);
  std::vector<double> margins(n), next(n);
  auto weight = [&](int i, int j) { return weights[sites[i] * n + sites[j]]; };
  auto greatest_cut = [&](const std::vector<double> &steps) {
    double cut = 0, greatest = 0;
    for (double step : steps) greatest = std::max(greatest, cut += step);
    return greatest;
  };
  double value = 0;
  for (int i = 0; i < n; i++)
    for (int j = i + 1; j < n; j++)
      value += weight(i, j) * (j - i) * (j - i), margins[i] += weight(i, j), margins[j] -= weight(i, j);
  if (is_cut) value = greatest_cut(margins);

  std::mt19937_64 random(0);
  std::exponential_distribution<double> threshold;
  double best = value, temperature = heat * value, cooling = std::pow(1e-3, 1.0 / swaps);
  for (int step = 0; step < swaps; step++, temperature *= cooling) {
    int i = random() % (n - 1), j = i + 1 + random() % std::min(reach, n - 1 - i);
    double changed = value;
    if (is_cut) {
      next = margins;
      next[i] = margins[j] + 2 * weight(i, j), next[j] = margins[i] - 2 * weight(i, j);
      for (int k = i + 1; k < j; k++) {
        next[k] += 2 * (weight(i, k) - weight(j, k));
        next[i] += 2 * weight(j, k), next[j] -= 2 * weight(i, k);
      }
      changed = greatest_cut(next);
    } else {
      for (int k = 0; k < n; k++)
        if (k != i && k != j) changed += (weight(i, k) - weight(j, k)) * (j - i) * (i + j - 2 * k);
    }
    if (changed - value > temperature * threshold(random)) continue;
    std::swap(sites[i], sites[j]);
    if (is_cut) margins.swap(next);
    if ((value = changed) < best) best = value, std::copy(sites.begin(), sites.end(), order);
  }
}
