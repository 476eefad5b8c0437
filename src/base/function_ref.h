#pragma once

#include <type_traits>
#include <utility>

namespace trawl {

template <class Signature>
class FunctionRef;

/// A callable that is borrowed for the length of one call. It never allocates.
template <class Result, class... Params>
class FunctionRef<Result(Params...)> {
 public:
  template <class Callable>
  requires std::is_invocable_r_v<Result, const Callable&, Params...> FunctionRef(const Callable& callable)
      : target_(&callable), invoke_([](const void* target, Params... params) -> Result {
          return static_cast<Result>(
              (*static_cast<const Callable*>(target))(std::forward<Params>(params)...));
        }) {}

  Result operator()(Params... params) const { return invoke_(target_, std::forward<Params>(params)...); }

 private:
  const void* target_;
  Result (*invoke_)(const void*, Params...);
};

}  // namespace trawl
