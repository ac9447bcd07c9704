-- | A solution of the While project, in the form in which students hand one in.
module Solution (testAssembler, testParser) where

import Data.Char (isAlpha, isAlphaNum, isDigit, isLower, isSpace)
import Data.List (intercalate)
import qualified Data.Map as Map

data Inst
  = Push Integer | Add | Mult | Sub | Tru | Fals | Equ | Le | And | Neg
  | Fetch String | Store String | Noop | Branch Code Code | Loop Code Code

type Code = [Inst]

data Value = Number Integer | Truth Bool

type State = Map.Map String Value

display :: Value -> String
display (Number n) = show n
display (Truth b) = show b

run :: Code -> [Value] -> State -> ([Value], State)
run [] stack state = (stack, state)
run (instruction : rest) stack state = case (instruction, stack) of
  (Push n, _) -> leave (Number n : stack)
  (Tru, _) -> leave (Truth True : stack)
  (Fals, _) -> leave (Truth False : stack)
  (Add, Number a : Number b : below) -> leave (Number (a + b) : below)
  (Sub, Number a : Number b : below) -> leave (Number (a - b) : below)
  (Mult, Number a : Number b : below) -> leave (Number (a * b) : below)
  (Le, Number a : Number b : below) -> leave (Truth (a <= b) : below)
  (Equ, Number a : Number b : below) -> leave (Truth (a == b) : below)
  (Equ, Truth a : Truth b : below) -> leave (Truth (a == b) : below)
  (And, Truth a : Truth b : below) -> leave (Truth (a && b) : below)
  (Neg, Truth a : below) -> leave (Truth (not a) : below)
  (Fetch name, _) | Just value <- Map.lookup name state -> leave (value : stack)
  (Store name, value : below) -> run rest below (Map.insert name value state)
  (Noop, _) -> leave stack
  (Branch yes no, Truth a : below) -> run ((if a then yes else no) ++ rest) below state
  (Loop test body, _) -> run (test ++ Branch (body ++ [instruction]) [] : rest) stack state
  _ -> error "Run-time error"
  where
    leave values = run rest values state

testAssembler :: Code -> (String, String)
testAssembler code = (commas (map display stack), commas (map binding (Map.toList state)))
  where
    (stack, state) = run code [] Map.empty
    binding (name, value) = name ++ "=" ++ display value
    commas = intercalate ","

lexer :: String -> [String]
lexer [] = []
lexer text@(c : rest)
  | isSpace c = lexer rest
  | isDigit c = token (span isDigit text)
  | isAlpha c = token (span isAlphaNum text)
  | take 2 text `elem` [":=", "<=", "=="] = token (splitAt 2 text)
  | otherwise = token ([c], rest)
  where
    token (word, after) = word : lexer after

-- | Compiles the start of the tokens, and gives those that are left.
type Compiler = [String] -> (Code, [String])

expect :: String -> [String] -> [String]
expect word (next : rest) | next == word = rest
expect word _ = error ("expected " ++ word)

leftToRight :: [(String, Inst)] -> Compiler -> Compiler
leftToRight operators tighter = continue . tighter
  where
    continue (left, word : rest)
      | Just instruction <- lookup word operators =
          let (right, after) = tighter rest in continue (right ++ left ++ [instruction], after)
    continue done = done

expression, negation, operand, statement, statements :: Compiler
expression = leftToRight [("and", And)] (leftToRight [("=", Equ)] negation)
negation ("not" : rest) = let (code, after) = negation rest in (code ++ [Neg], after)
negation tokens = foldr leftToRight operand levels tokens
  where
    levels = [[("==", Equ)], [("<=", Le)], [("+", Add), ("-", Sub)], [("*", Mult)]]
operand ("(" : rest) = expect ")" <$> expression rest
operand ("True" : rest) = ([Tru], rest)
operand ("False" : rest) = ([Fals], rest)
operand (word@(c : _) : rest)
  | isDigit c = ([Push (read word)], rest)
  | isLower c = ([Fetch word], rest)
operand _ = error "expected an operand"
statement ("if" : rest) = (test ++ [Branch yes no], after)
  where
    (test, atThen) = expression rest
    (yes, atElse) = statement (expect "then" atThen)
    (no, after) = statement (expect "else" atElse)
statement ("while" : rest) = ([Loop test body], after)
  where
    (test, atDo) = expression rest
    (body, after) = statement (expect "do" atDo)
statement ("(" : rest) = dropWhile (== ";") . expect ")" <$> statements rest
statement (name : ":=" : rest) = (value ++ [Store name], expect ";" after)
  where
    (value, after) = expression rest
statement _ = error "expected a statement"
statements tokens
  | take 1 tokens `elem` [[], [")"]] = ([], tokens)
  | otherwise =
      let (first, rest) = statement tokens
          (others, after) = statements rest
       in (first ++ others, after)

testParser :: String -> (String, String)
testParser = testAssembler . fst . statements . lexer
